"""What worked with a release still works. Add to the surface freely, but leave its fixtures alone.

A release's facts are the sorted lines of `surface.survey` at its commit, less those that hang on the weights,
on the default vocabulary's tuning or on the machine's load, such as a `cancel` or the status `late`.
The other stored formats are held by the versioned files beside those fixtures.
"""

import shutil
import tomllib

import msgspec
import pytest

from hairpin import Player
from hairpin.stream.osc.control import Command, parse_control
from hairpin.stream.settings import load_settings
from tests.support import surface
from tests.support.paths import FIXTURES, PATCHES
from tests.support.pure_data import bound_socket, needs_pd, running, write_patch
from tests.support.rig import free_port, packet

pytest_plugins = ["tests.support.pure_data"]

# Each release, with the outlets of its Pd receiver.
RELEASES = {
    "0238095": ("gesture", "adsr", "frame", "match", "status"),
    "03f09c8": ("gesture", "adsr", "frame", "match", "status", "note", "rate", "phrase", "tone"),
}


def pinned(release):
    return FIXTURES / f"surface-{release}"


def facts_of(release):
    return set((pinned(release) / "facts.txt").read_text().splitlines())


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return surface.survey(tmp_path_factory.mktemp("survey"))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_no_name_flag_field_address_or_controller_is_lost(survey, release):
    facts, _ = survey
    assert sorted(facts_of(release) - facts) == []


@pytest.mark.parametrize(
    "message",
    ["sureness 0.5", "gate -50", "gate auto", "mute 1", "record 0", "vocabulary default", "reset", "ping"],
)
def test_a_control_message_is_still_understood(message):
    name, *words = message.split()
    values = [word if word.isalpha() else float(word) for word in words]  # Pd has only floats
    (request,) = parse_control(packet(f"/hairpin/{name}", *values), "/hairpin")
    assert isinstance(request, Command) and request.name == name


def test_every_key_of_a_version_2_settings_file_keeps_its_value():
    path = pinned("03f09c8") / "rig.toml"
    written, settings = tomllib.loads(path.read_text()), load_settings(str(path))
    loaded = msgspec.to_builtins(settings)
    del written["version"]
    written |= {key: str(path.parent / written[key]) for key in ("record", "library")}
    second = written.pop("player")["2"]
    assert {key: loaded[key] for key in written} == written
    assert {key: loaded["player"]["2"][key] for key in second} == second
    assert settings.processor_keywords()["players"] == {
        1: Player(gate_db=-60, lowest_pitch=36, highest_pitch=89),
        2: Player(gate_db=-52, lowest_pitch=36, highest_pitch=81, pp_db=-42, ff_db=-14),
    }


def test_an_instruments_name_still_covers_its_range():
    instruments = tomllib.loads((pinned("03f09c8") / "instruments.toml").read_text())
    for name, (lowest, highest) in instruments.items():
        player = load_settings(None, ranges=[name]).processor_keywords()["players"][1]
        assert player.lowest_pitch <= lowest and highest <= player.highest_pitch, name


@needs_pd
@pytest.mark.slow
@pytest.mark.parametrize("receiver", ["its own", "today's"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_pd_receiver_sorts_each_message_to_the_outlet_of_a_release(survey, tmp_path, release, receiver):
    """Addresses that a receiver does not know leave by the gesture outlet, under their own first word."""
    outlets, (_, messages) = RELEASES[release], survey
    samples = {message.address: message for message in messages}
    known = {fact.split()[1] for fact in facts_of(release) if fact.startswith("osc /")}
    assert known <= set(samples)
    if receiver == "today's":  # it may have further outlets for the newer addresses
        samples = {address: samples[address] for address in sorted(known)}
    shutil.copy((PATCHES / "pd" if receiver == "today's" else pinned(release)) / "hairpin.pd", tmp_path)
    port = free_port()
    boxes = ["obj loadbang", "obj delay 0", "obj print ready", f"obj hairpin {port}"]
    boxes += [f"obj print {name}" for name in outlets]
    cords = [(0, 0, 1, 0), (1, 0, 2, 0), *((3, outlet, 4 + outlet, 0) for outlet in range(len(outlets)))]
    with running(write_patch(tmp_path / "old.pd", boxes, cords)) as next_line, bound_socket() as udp:
        assert next_line() == "ready: bang"
        for address, message in samples.items():
            udp.sendto(message.datagram, ("127.0.0.1", port))
            first, *rest = address.split("/")[2:]
            route = [f"{first}:", *rest] if first in outlets else ["gesture:", first, *rest]
            expected = [*route, *(argument for argument in message.arguments if argument != "")]
            for word, value in zip(next_line().split(), expected, strict=True):
                assert word == value or float(word) == pytest.approx(value, rel=1e-4)


@needs_pd
def test_a_patch_on_the_pd_receiver_of_the_first_release_is_not_disturbed_by_newer_messages(tmp_path):
    shutil.copy(pinned("0238095") / "hairpin.pd", tmp_path)
    port = free_port()
    boxes = [
        f"obj hairpin {port}",
        "obj route loudness",
        "obj route crescendo",
        "obj route 1",
        "obj route end",
    ]
    boxes += ["obj print", "obj loadbang", "obj delay 0"]
    cords = [*((box, 0, box + 1, 0) for box in range(5)), (6, 0, 7, 0), (7, 0, 5, 0)]
    newer = [
        packet("/hairpin/note", 1, 3, 69.1, 84),
        packet("/hairpin/note", 1, 3, 69.1, 0),
        packet("/hairpin/rate", 1, 7, 5.6),
    ]
    with running(write_patch(tmp_path / "old.pd", boxes, cords)) as next_line, bound_socket() as udp:
        assert next_line() == "print: bang"
        for number, message in enumerate(newer):
            swell = packet("/hairpin/loudness/crescendo", 1, "end", number, 900.0, 12.0, 1.0)
            for datagram in (message, swell):
                udp.sendto(datagram, ("127.0.0.1", port))
            assert next_line() == f"print: {number} 900 12 1"
