"""Tuning, range, rest and tone, from flags and from a settings file."""

import json

import numpy as np
import pytest
import soundfile

from tests.support.command import call_hairpin
from tests.support.live_checks import assert_stops_cleanly
from tests.support.paths import FIXTURES
from tests.support.soundchecks import RATE, in_room, line, rest

pytest_plugins = ["tests.support.rig"]


@pytest.fixture
def take(tmp_path):
    def write(*parts):
        soundfile.write(tmp_path / "take.wav", in_room(np.concatenate([rest(0.5), *parts, rest(0.5)])), RATE)
        return tmp_path / "take.wav"

    return write


@pytest.fixture
def pitches():
    def analyze(*arguments):
        done = call_hairpin("analyze", "--json", "--notes", *arguments)
        assert done.returncode == 0, done.stderr
        return [
            row["pitch"] for row in map(json.loads, done.stdout.splitlines()) if row.get("state") == "off"
        ]

    return analyze


def test_a4_renames_the_pitches_and_its_flag_overrides_the_file(take, pitches, tmp_path):
    (rig := tmp_path / "rig.toml").write_text("version = 2\na4 = 415.3")
    assert pitches(take(line([68], -20)), "--settings", rig) == pytest.approx([69], abs=0.05)
    assert pitches(take(line([68], -20)), "--settings", rig, "--a4", 440) == pytest.approx([68], abs=0.05)


def test_no_pitch_is_reported_outside_the_range(take, pitches):
    notes = take(line([43, 55, 81], -20))
    assert pitches(notes) == pytest.approx([43, 55, 81], abs=0.05)
    heard = pitches(notes, "--range", "violin")
    assert min(heard) > 54 and heard[-2:] == pytest.approx([55, 81], abs=0.05)


def test_analyze_takes_the_channels_of_a_version_1_file(take, tmp_path):
    text = (FIXTURES / "rig-v1.toml").read_text("utf-8")
    (rig := tmp_path / "rig.toml").write_text(text, "utf-8")
    assert "has no channel 2" in call_hairpin("analyze", take(), "--settings", rig).stderr
    assert call_hairpin("analyze", take(), "--settings", rig, "--channel", 1).returncode == 0


@pytest.mark.parametrize(
    ("gap_s", "flags", "phrases"),
    [(0.35, (), 1), (0.35, ("--rest", 0.15), 2), (1.5, (), 2), (1.5, ("--rest", 2), 1)],
)
def test_the_rest_decides_where_a_phrase_ends(take, start_live, receiver, tmp_path, gap_s, flags, phrases):
    notes = take(line([60], -20), rest(gap_s), line([64], -20))
    assert_stops_cleanly(
        start_live("listen", "--input", notes, "--record", tmp_path / "out", *flags), receiver
    )
    assert len(list(tmp_path.glob("out/*.wav"))) == phrases


def test_tone_follows_each_frame_on_the_players_scale(take, start_live, receiver, tmp_path):
    (rig := tmp_path / "rig.toml").write_text("version = 2\n[player.1]\npp = -40\nff = -20")
    notes = take(line([69], -35), rest(0.2), line([69], -20))
    assert_stops_cleanly(start_live("listen", "--input", notes, "--settings", rig, "--tone"), receiver)
    messages = receiver.under("/hairpin/tone")
    assert len(messages) == len(receiver.under("/hairpin/frame")) and b",iff\0" in messages[0].datagram
    silent, soft, loud = (messages[round(at * 60)].arguments for at in (0.3, 0.8, 1.6))
    assert list(silent) == [1, 0, 0]
    assert (soft[2], loud[2]) == pytest.approx((0.25, 1), abs=0.05)
    assert 69 <= soft[1] < loud[1]


def test_the_demo_passes_over_the_rigs_players_and_sends_no_tone_unasked(start_live, receiver, tmp_path):
    (rig := tmp_path / "rig.toml").write_text('version = 2\nrange = "C8-D8"\n[player.1]\ngate = 0')
    assert_stops_cleanly(start_live("demo", "--settings", rig, "--seconds", 3), receiver)
    assert receiver.under("/hairpin/note") and not receiver.under("/hairpin/tone")
