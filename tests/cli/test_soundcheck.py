"""`hairpin soundcheck`, and what its file does to `analyze`."""

import json
import signal
import sys
import tomllib

import numpy as np
import pytest
import soundfile
import soxr

from tests.support.command import call_hairpin
from tests.support.soundchecks import FF_DB, HIGHEST, LOWEST, PP_DB, RATE, duo, in_room, line, playing, rest

pytest_plugins = ["tests.support.rig"]


@pytest.fixture
def hear(tmp_path):
    """Run a command on these samples, as `in.wav`, and give its lines of JSON."""

    def run(samples, command, status=0):
        soundfile.write(tmp_path / "in.wav", samples, RATE, "FLOAT")
        done = call_hairpin(*command.split(), "--json", cwd=tmp_path)
        assert done.returncode == status, done.stderr
        return [json.loads(row) for row in done.stdout.splitlines()]

    return run


CHECK, ANALYZE = "soundcheck --input in.wav --out rig.toml", "analyze in.wav --notes --settings rig.toml"


def attacks(rows):
    return [row["start"] for row in rows if row.get("phase") == "attack"]


def test_with_its_file_bleed_20_db_down_is_ignored_and_pp_and_ff_have_their_velocities(hear):
    hear(in_room(playing()), CHECK)
    own = np.concatenate([rest(4), line([64], PP_DB), rest(3), line([79], FF_DB), rest(3)])
    stage = in_room(own + np.resize(line([60, 62, 65, 69], PP_DB - 20), len(own)))
    assert len(attacks(hear(stage, "analyze in.wav"))) > 4
    rows = hear(stage, ANALYZE)
    assert attacks(rows) == pytest.approx([4, 7.6], abs=0.05)
    assert [row["velocity"] for row in rows if row.get("state") == "on"] == pytest.approx([32, 112], abs=8)


@pytest.mark.parametrize(
    ("player", "neighbour"),
    [("01-violin", "03-bassoon"), ("05-clarinet", "04-violin"), ("08-bassoon", "02-saxphone")],
)
def test_real_bleed_20_db_down_is_ignored_and_real_soft_notes_are_not(hear, shared, player, neighbour):
    def passage(name, start_s, end_s, level_db):
        samples, rate = soundfile.read(shared / "music" / "chorale" / f"{name}.ogg")
        cut = soxr.resample(samples, rate, RATE)[start_s * RATE : end_s * RATE]
        fade = np.minimum(1, np.minimum(np.arange(len(cut)), np.arange(len(cut))[::-1]) / 400)
        playing_level = np.percentile(cut.reshape(-1, RATE // 20).std(axis=1), 90)
        return cut * fade * 10 ** (level_db / 20) / playing_level

    soft, loud, middle = passage(player, 0, 4, PP_DB), passage(player, 4, 8, -18), passage(player, 8, 20, -28)
    hear(in_room(np.concatenate([rest(3), soft, rest(1), loud, rest(1), middle])), CHECK)
    own = np.concatenate([rest(8), passage(player, 12, 18, PP_DB), rest(6)])
    stage = in_room(own + passage(neighbour, 0, 20, PP_DB - 20))
    alone, heard = attacks(hear(in_room(own), "analyze in.wav")), attacks(hear(stage, ANALYZE))
    assert min(attacks(hear(stage, "analyze in.wav"))) < 7
    assert 7.9 < min(heard) < max(heard) < 14
    assert np.mean([np.abs(np.subtract(heard, start)).min() < 0.1 for start in alone]) >= 0.8


def test_two_channels_are_reported_and_then_heard_from_the_file_alone(hear):
    first, second, written = hear(duo(-40), f"{CHECK} --channel 1 --channel 2")
    assert (first["lowest_played"], first["highest_played"], first["range"]) == (LOWEST, HIGHEST, "F3-F#6")
    assert (second["channel"], second["pp_db"]) == (2, pytest.approx(PP_DB - 6, abs=1))
    assert written == {"kind": "written", "file": "rig.toml", "channels": [1, 2]}
    assert [row["channel"] for row in hear(duo(-40), ANALYZE) if row.get("state") == "on"] == [1] * 8 + [
        2
    ] * 8


def test_clipping_on_one_side_of_a_stereo_file_is_not_lost_in_the_mix(hear):
    loud = in_room(playing(ff_db=-5))
    rows = hear(np.clip(np.stack([loud, loud / 4], axis=1), -1, 1), CHECK)
    assert [row.get("topic") for row in rows] == [None, "clipping", None]


def test_a_silent_channel_fails_the_run_but_the_other_is_written(hear, tmp_path):
    hear(in_room(playing()[:, None] * [1, 0]), f"{CHECK} --channel 1 --channel 2", status=1)
    assert list(tomllib.loads((tmp_path / "rig.toml").read_text())["player"]) == ["1"]


@pytest.mark.parametrize(
    ("seconds", "before", "flags", "status", "words"),
    [
        (3, "version = 1", "", 1, "nothing was written"),
        (0.01, "version = 1", "", 1, "too short"),
        (3, "version = 1", "--channel 2", 1, "has no channel 2"),
        (3, "version = 1", "--device usb", 2, "Leave out --device or --input"),
        (3, "version = 4", "", 1, "Upgrade Hairpin"),
        (3, 'version = 1\nextends = "default"', "", 1, "unknown key `extends`"),
    ],
)
def test_a_failure_says_why_and_leaves_the_file_alone(tmp_path, seconds, before, flags, status, words):
    soundfile.write(tmp_path / "in.wav", in_room(rest(seconds)), RATE)
    (tmp_path / "rig.toml").write_text(before)
    done = call_hairpin(*CHECK.split(), *flags.split(), cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (status, True)
    assert (tmp_path / "rig.toml").read_text() == before


def at_the_microphone(jack, launch, out):
    samples = in_room(np.concatenate([rest(2), playing(gap_s=3)]))
    player = jack.start().play(soxr.resample(samples, RATE, 48000))
    command = ("soundcheck", "--out", out, "--device", "player")
    hairpin = launch(sys.executable, "-m", "hairpin", *command, env=jack.env)
    hairpin.wait_for("Don't play")
    player.go()
    return hairpin


def test_a_player_on_jack_is_prompted_and_measured(jack, launch, tmp_path):
    out = tmp_path / "rig.toml"
    assert at_the_microphone(jack, launch, out).finish() == 0
    keys = tomllib.loads(out.read_text())
    assert (keys["device"], keys["player"]["1"]["range"]) == ("player", "F3-F#6")
    assert (keys["player"]["1"]["pp"], keys["player"]["1"]["ff"]) == pytest.approx((PP_DB, FF_DB), abs=1)


def test_giving_up_writes_nothing(jack, launch, tmp_path):
    hairpin = at_the_microphone(jack, launch, tmp_path / "rig.toml")
    hairpin.process.send_signal(signal.SIGINT)
    assert (hairpin.finish(), list(tmp_path.iterdir())) == (130, [])
    assert not any("Traceback" in row for row in hairpin.stderr)
