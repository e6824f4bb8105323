"""A piece followed from samples: in the Processor, by the commands, and from JACK into Pd."""

import copy
import json
import pickle
import re

import numpy as np
import pytest
import soundfile

import hairpin
from hairpin.stream.demo_player import perform, played_at_s
from hairpin.stream.device.excerpt import excerpt
from hairpin.stream.device.paced_source import Take
from hairpin.stream.midi import messages
from hairpin.stream.midi.performer import Performer
from hairpin.stream.midi.synth_state import SynthState
from hairpin.stream.settings import load_settings
from tests.support.command import call_hairpin
from tests.support.paths import PATCHES
from tests.support.pure_data import bound_socket, copy_patches, running, send
from tests.support.rig import free_port, packet

pytest_plugins = ["tests.support.pure_data"]

RATE = 16_000
SCORE = PATCHES / "piece" / "greensleeves.mid"
PIECE = hairpin.read_reference(SCORE)
ALL_FIRED = [(number, "fired") for number in range(1, 8)]


@pytest.fixture(scope="module")
def take():
    return np.concatenate(list(perform(PIECE, RATE, 4096)))


@pytest.fixture
def rehearsal(take, tmp_path):
    """A slower and lower take than the concert's, with its cue sheet."""
    soundfile.write(tmp_path / "first.wav", take, RATE * 7 // 8)
    rows = (f"{played_at_s(cue.time_s) * 8 / 7:.3f};{cue.name}\n" for cue in PIECE.cues)
    (tmp_path / "cues.csv").write_text("".join(rows))
    return "--follow", tmp_path / "first.wav", "--cues", tmp_path / "cues.csv"


def cues_of(events):
    return [(event.number, event.state) for event in events if event.kind == "cue"]


def test_cues_are_on_time_whatever_the_blocks_and_through_copies(take):
    whole = hairpin.Processor(RATE, follow=PIECE).process(take)
    processor, events = hairpin.Processor(RATE, follow=PIECE), []
    for index, block in enumerate(np.array_split(take, 2999)):
        if index in (1000, 2000):
            processor = copy.deepcopy(pickle.loads(pickle.dumps(processor)))
        events += processor.process(block)
    assert events == whole
    assert cues_of(events) == ALL_FIRED
    assert all(0 <= e.at - played_at_s(e.position) < 0.3 for e in events if e.kind == "cue")


def test_following_changes_no_other_event(take):
    followed = hairpin.Processor(RATE, notes=True, follow=PIECE).process(take)
    alone = hairpin.Processor(RATE, notes=True).process(take)
    assert [event for event in followed if event.kind not in ("cue", "position")] == alone


def test_a_gap_keeps_the_place(take):
    processor, cut = hairpin.Processor(RATE, follow=PIECE), 8 * RATE
    events = processor.process(take[:cut]) + processor.flush() + processor.skip(9 * RATE)
    assert cues_of(events + processor.process(take[cut:])) == ALL_FIRED


def test_while_following_is_off_only_goto_fires(take):
    processor = hairpin.Processor(RATE, follow=PIECE)
    assert cues_of(processor.set_following(False) + processor.process(take)) == []
    assert cues_of(processor.goto("shadow")) == [(1, "skipped"), (2, "fired")]


def test_analyze_follows_a_recording_that_a_settings_file_names(take, rehearsal, tmp_path):
    soundfile.write(tmp_path / "second.wav", take, RATE)
    (tmp_path / "rig.toml").write_text('version = 3\nfollow = "first.wav"\ncues = "cues.csv"\n')
    done = call_hairpin("analyze", tmp_path / "second.wav", "--settings", tmp_path / "rig.toml", "--json")
    rows = map(json.loads, done.stdout.splitlines())
    assert [(row["number"], row["state"]) for row in rows if row["kind"] == "cue"] == ALL_FIRED


def test_names_stay_text_in_the_table_the_export_and_the_plot(take, tmp_path):
    soundfile.write(tmp_path / "take.wav", take, RATE)
    (tmp_path / "cues.txt").write_text("6\t6\t=[b]$x$\x1b\n")
    flags = "--follow", SCORE, "--cues", "cues.txt", "--csv", "out.csv", "--plot", "out.svg"
    assert "=[b]$x$\\x1b" in call_hairpin("analyze", "take.wav", *flags, cwd=tmp_path).stdout
    assert ",cue,'=[b]$x$\\x1b," in (tmp_path / "out.csv").read_text("utf-8")
    assert "=[b]$x$\\x1b" in (tmp_path / "out.svg").read_text("utf-8")


def test_no_export_overwrites_the_cue_sheet(rehearsal):
    done = call_hairpin("analyze", rehearsal[1], *rehearsal, "--csv", rehearsal[3])
    assert done.returncode == 2 and "would overwrite" in done.stderr


def test_a_fired_cue_is_a_program_change_that_is_never_replayed():
    settings, synth = load_settings(None), SynthState()
    performer = Performer(settings.midi_layout(), settings.midi_controllers(), 16)
    performer.play(hairpin.CueEvent(1, 129, "a", "skipped", 0, 0))
    performer.play(hairpin.CueEvent(1, 130, "b", "fired", 0, 0))
    synth.enter(sent := messages.take_whole(bytearray(b"".join(performer.take()))))
    assert sent == [b"\xbf\0\1", b"\xcf\1"]
    assert synth.replay() == sent[:1]


def test_an_excerpt_has_just_its_frames_at_every_pass():
    frames = np.arange(200, dtype=np.float32).reshape(100, 2)
    with excerpt(Take("a", 10, lambda: np.split(frames, 10)), 2.5, 6.2) as part:
        assert np.array_equal(np.concatenate([*part.read(), *part.read()]), np.tile(frames[25:62], (2, 1)))


def test_the_desk_can_go_to_a_cue_and_back_to_the_top(start_live, receiver):
    live = start_live("demo", "--follow", SCORE, "--control", port := free_port(), "--loop")
    live.wait_for("Listening")
    for message in [("follow", 0), ("goto", 99), ("goto", "home"), ("reset",), ("goto", 1.0)]:
        send(port, packet(f"/hairpin/{message[0]}", *message[1:]))
    sent = [[1, 7, "home", "fired"], [1, 1, "opening", "fired"]]
    live.wait_until(lambda: [m.arguments for m in receiver.under("/hairpin/cue")][-2:] == sent)
    assert "no cue 99" in live.wait_until(lambda: receiver.statuses("refused"))[0]


def test_a_second_take_on_jack_gives_pd_every_cue_once_and_in_order(
    take, rehearsal, jack, open_patch, start_live
):
    player = jack.start(RATE, period=2048).play(take)
    pd = open_patch(["obj hairpin", "obj print cue", "obj print status"], [(0, 9, 1, 0), (0, 4, 2, 0)])
    live = start_live("listen", "--device", "player", "--osc", pd.port, *rehearsal, env=jack.env)
    live.wait_for("Listening")
    player.go()
    live.wait_for("finished")
    live.process.terminate()
    cues = [line for line in iter(pd.next_line, "status: stopped") if line.startswith("cue")]
    assert cues == [f"cue: 1 {number} {cue.name} fired" for number, cue in enumerate(PIECE.cues, 1)]


def test_the_example_patch_plays_a_cue_and_sends_goto(pure_data, tmp_path):
    port, control = free_port(), free_port()
    copy_patches(tmp_path, {"9000": port, "9001": control})
    path = tmp_path / "hairpin-piece.pd"
    boxes = len(re.findall(r"^#X (?!connect)", text := path.read_text(), re.MULTILINE))
    # Print the bass note, and click `goto return` once the patch has loaded.
    probes = "#X obj 0 0 print bass;\n#X obj 0 0 delay 0;\n"
    cords = (22, 1, boxes), (31, 0, boxes + 1), (boxes + 1, 0, 2)
    path.write_text(text + probes + "".join("#X connect {} {} {} 0;\n".format(*cord) for cord in cords))
    with bound_socket(control) as udp, running(path) as next_line:
        assert udp.recv(1024) == packet("/hairpin/goto", "return")
        send(port, packet("/hairpin/cue", 1, 4, "return", "fired"))
        assert next_line() == "bass: 57"
