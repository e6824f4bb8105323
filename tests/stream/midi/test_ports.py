import pytest

from hairpin.errors import HairpinError
from hairpin.stream.midi.ports import ALSA, CORE_MIDI, JACK, WINDOWS, Port, choose_port, find_again

PORTS = [
    Port("FLUID Synth (88):Synth input port (88:0) 128:0", ALSA),
    Port("fluidsynth:midi_00", JACK),
    Port("IAC Bus 1", CORE_MIDI),
    Port("IAC Bus 10", CORE_MIDI),
]


@pytest.mark.parametrize(
    ("query", "index"), [("input", 0), ("fluid JACK", 1), (" iac bus 1 ", 2), ("IAC Bus 10, CoreMIDI", 3)]
)
def test_a_port_is_chosen_by_its_name_a_part_of_it_or_its_words(query, index):
    assert choose_port(PORTS, query) == PORTS[index]


@pytest.mark.parametrize(
    ("ports", "query", "words"),
    [
        (PORTS, "fluid", r"several.*\n.*128:0, ALSA\n.*midi_00, JACK$"),
        (PORTS, ".*", r"(?s)No MIDI port.*ALSA.*JACK.*Bus 10"),
        (PORTS, "take.MID", "analyze --midi"),
        ([], "fluid", "There are none"),
        ([Port("\x1b[2Jx", JACK)], "fluid", r"\\x1b\[2Jx"),
    ],
)
def test_a_name_that_fits_no_port_or_several_is_explained(ports, query, words):
    with pytest.raises(HairpinError, match=words):
        choose_port(ports, query)


@pytest.mark.parametrize(
    ("system", "before", "after"),
    [(ALSA, "UM-ONE:MIDI 1 20:0", "UM-ONE:MIDI 1 24:0"), (WINDOWS, "UM 1", "UM 2")],
)
def test_a_port_is_found_under_a_new_number_but_its_twin_is_not_taken_for_it(system, before, after):
    old, new = Port(before, system), Port(after, system)
    assert find_again([new], choose_port([old], "um")) == new
    with pytest.raises(HairpinError):
        find_again([new], choose_port([old, new], before))
