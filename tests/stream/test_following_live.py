"""Following a piece among several channels, across a lost device, and in the monitor."""

import json

import numpy as np
import pytest
import soundfile

import hairpin
from hairpin.dsp.synth import hiss
from hairpin.models.events import CueEvent, PositionEvent
from hairpin.stream.demo_player import perform
from hairpin.stream.monitor.piece import draw_piece
from hairpin.stream.monitor.scene import Scene
from hairpin.stream.monitor.screen import compose
from hairpin.stream.reports import Piece, Setup
from tests.support.command import call_hairpin
from tests.support.live_checks import assert_stops_cleanly
from tests.support.paths import PATCHES

pytest_plugins = ["tests.support.rig"]

RATE = 16_000
SCORE = PATCHES / "piece" / "greensleeves.mid"


def played(start_s, end_s, rate=RATE):
    take = np.concatenate(list(perform(hairpin.read_reference(SCORE), rate, 4096)))
    return take[round(start_s * rate) : round(end_s * rate)]


@pytest.fixture
def duo(tmp_path):
    """The piece's opening on channel 2, beside a silent room."""
    samples = played(0, 8)
    soundfile.write(tmp_path / "duo.wav", np.stack([hiss(len(samples), -80), samples], axis=1), RATE)
    return tmp_path / "duo.wav"


def fired(*arguments):
    done = call_hairpin("analyze", "--json", *arguments)
    assert done.returncode == 0, done.stderr
    rows = map(json.loads, done.stdout.splitlines())
    return [(row["channel"], row["number"]) for row in rows if row.get("state") == "fired"]


def test_only_the_followed_channel_fires_cues(duo):
    both = duo, "--follow", SCORE, "--channel", 1, "--channel", 2
    assert fired(*both) == []
    assert fired(*both, "--follow-channel", 2)[:2] == [(2, 1), (2, 2)]
    unheard = call_hairpin("analyze", *both, "--follow-channel", 3)
    assert (unheard.returncode, "Add it with --channel" in unheard.stderr) == (2, True)


def test_listen_follows_the_channel_that_it_is_told(duo, start_live, receiver):
    flags = "--follow", SCORE, "--channel", 1, "--channel", 2, "--follow-channel", 2
    live = start_live("listen", "--input", duo, "--json", *flags)
    assert live.wait_until(lambda: receiver.under("/hairpin/cue"))[0].arguments[:2] == [2, 1]
    assert {message.arguments[0] for message in receiver.under("/hairpin/position")} == {2}


def test_a_recordings_track_is_its_channel(duo, tmp_path):
    (tmp_path / "cues.txt").write_text("4\t4\tthere\n")
    flags = duo, "--follow", duo, "--cues", tmp_path / "cues.txt", "--track"
    assert fired(*flags, 2) == [(1, 1)]
    for track, words in (1, "note"), (3, "from 1 to 2"), ("Violin", "from 1 to 2"):
        refused = call_hairpin("analyze", *flags, track)
        assert (refused.returncode, words in refused.stderr) == (1, True), refused.stderr


def test_the_place_is_kept_when_the_device_comes_back_at_another_rate(card, start_live, receiver):
    live = start_live("listen", "--follow", SCORE, env=card(played(0, 4), rate=RATE, freeze=4))
    live.wait_for("Listening to Fake Card")
    card(played(4, 12, 24_000), rate=24_000)
    live.wait_until(lambda: receiver.statuses("lost"))
    before = [message.arguments[1] for message in receiver.under("/hairpin/position")]
    live.wait_until(lambda: len(receiver.under("/hairpin/cue")) >= 3)
    live.process.terminate()
    assert_stops_cleanly(live, receiver)
    assert "24000" in receiver.statuses("listening")[1].replace(",", "")
    cues = [(message.arguments[1], message.arguments[3]) for message in receiver.under("/hairpin/cue")]
    assert cues[:3] == [(1, "fired"), (2, "fired"), (3, "fired")]
    after = [message.arguments[1] for message in receiver.under("/hairpin/position")][len(before) :]
    assert min(after) > max(before) - 1 > 1


def scene_with(*reports):
    scene = Scene(Setup("Scarlett", 48000, [1, 2], ["127.0.0.1:9000"], "default", 0.5, False, False))
    for report in reports:
        scene.take(report)
    return scene


def panel(*reports):
    return [
        " ".join("".join(part.text for part in line).split()) for line in draw_piece(scene_with(*reports), 80)
    ]


def test_the_panel_shows_the_place_the_tempo_and_the_cues_on_either_side():
    place, bar, cues, _ = panel(
        Piece("air.mid", 2, 120, True, 7, (3, "storm", 34)),
        CueEvent(2, 2, "calm", "fired", 20, 21),
        PositionEvent(2, "following", 30, 0.8, 0.99, 31),
    )
    assert place == "FOLLOWING 0:30.0 of 2:00 tempo 80% ch 2 air.mid"
    assert bar == "━" * 20 + "─" * 60
    assert cues == "next in 5.0 s 3/7 storm last 2 calm"


def test_the_panel_says_when_it_waits_is_lost_or_is_off():
    piece, lost = Piece("air.mid", 1, 120, True, 0, None), PositionEvent(1, "lost", 30, 0.8, 0.1, 31)
    assert panel() == []
    assert panel(piece)[::2] == ["WAITING 0:00.0 of 2:00 tempo - ch 1 air.mid", "no cues"]
    assert panel(piece, lost)[0].startswith("LOST 0:30.0 of 2:00 tempo -")
    assert panel(Piece("air.mid", 1, 120, False, 7, None), lost)[0].startswith("MANUAL")


@pytest.mark.parametrize("size", [(80, 24), (30, 8), (3, 2)])
def test_the_panel_fits_the_screen_whatever_a_cue_is_called(size):
    name = "\x1b[2J[bold]" + "x" * 500
    scene = scene_with(Piece("air.mid", 1, 0, True, 7, (3, name, 900)), CueEvent(1, 2, name, "fired", 1, 1))
    rows = ["".join(part.text for part in line) for line in compose(scene, *size)]
    assert ({len(row) for row in rows}, len(rows)) == ({size[0]}, size[1])
    assert "\x1b" not in "".join(rows)
