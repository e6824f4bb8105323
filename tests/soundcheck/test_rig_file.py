import errno
import os
import tomllib

import pytest

from hairpin.errors import HairpinError
from hairpin.models.notes.pitch_ranges import PitchRange
from hairpin.soundcheck.findings import Playing
from hairpin.soundcheck.rig_file import RigFile
from hairpin.stream.settings import load_settings
from tests.support.paths import FIXTURES

PLAYING = Playing(-52.0, -42.0, -14.0, 28.0, PitchRange(55, 88))
WRITTEN = {"gate": -52, "pp": -42, "ff": -14, "range": "F3-F#6"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rig.toml"


def check(path, *channels, **flags):
    rig = RigFile(path)
    rig.keep_flags(**flags)
    rig.add_channels(channels)
    for channel in channels:
        rig.set_player(channel, PLAYING)
    rig.save()
    load_settings(str(path))
    return tomllib.loads(path.read_text("utf-8"))


def test_a_version_1_file_keeps_every_line_but_its_version(path):
    before = (FIXTURES / "rig-v1.toml").read_text("utf-8")
    path.write_text(before, "utf-8")
    assert check(path, 1, 2)["player"] == {"1": WRITTEN, "2": WRITTEN}
    assert path.read_text("utf-8").startswith(before.replace("version = 1", "version = 2"))


@pytest.mark.parametrize(
    "players",
    [
        "[player.1] # Ana\ngate = -70 # mine\nrest = 2",
        '[player."1"] # Ana\nrest = 2 # mine\n[player.3]\nrest = 1',
        "[player] # Ana\n1 = {gate = -70, rest = 2} # mine",
        "[player] # Ana\n1.rest = 2 # mine\n1.gate = -70",
        "# Ana\nplayer = {1 = {rest = 2}} # mine",
        "# Ana\nplayer.1.rest = 2 # mine\ntone = true",
        "# Ana\nplayer.1.rest = 2 # mine\ntone = true\nplayer.1.gate = -70\nplayer.3.rest = 1\na4 = 442",
    ],
)
def test_players_keep_their_other_keys_and_comments_however_they_are_written(path, players):
    path.write_text(text := f"version = 2\nchannels = [1, 2]\n{players}")
    expected = tomllib.loads(text)
    expected["player"] |= {"1": WRITTEN | {"rest": 2}, "2": WRITTEN}
    assert check(path, 1, 2) == expected
    assert "# Ana" in path.read_text() and "# mine" in path.read_text()


def test_a_second_run_changes_nothing(path):
    check(path, 1, 2)
    first = path.read_bytes()
    check(path, 1, 2)
    assert path.read_bytes() == first


def test_players_can_be_checked_one_at_a_time(path):
    check(path, 3)
    assert check(path, 1) == {"version": 2, "channels": [3, 1], "player": {"1": WRITTEN, "3": WRITTEN}}


def test_a_list_of_channels_keeps_its_comments(path):
    path.write_text("version = 1\nchannels = [\n  1, # Ana\n]\n")
    assert check(path, 2)["channels"] == [1, 2]
    assert "1, # Ana" in path.read_text()


def test_a_range_by_instrument_is_kept(path):
    path.write_text('version = 2\nrange = "violin"\n[player.2]\nrange = "C2-C3"')
    assert [player.get("range") for player in check(path, 2, 1)["player"].values()] == ["F3-F#6", None]


def test_a_devices_name_stays_text_and_goes_above_the_tables(path):
    check(path, 1)
    name = 'Café "2"\\\n[player.9]\x1b'
    assert check(path, 1, device=name, a4=None)["device"] == name


def test_a_file_of_only_comments_is_filled_in(path):
    path.write_text("# for Friday")
    assert check(path, 1)["version"] == 2
    assert path.read_text().startswith("# for Friday\n")


def test_a_file_from_a_windows_editor_keeps_its_line_ends(path):
    path.write_text("version = 1\n# café\n", "utf-16", newline="\r\n")
    check(path, 1)
    assert path.read_bytes().count(b"\n") == path.read_bytes().count(b"\r\n")
    assert "# café" in path.read_text("utf-8")


def test_a_full_disk_leaves_the_file_as_it_was(path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path.write_text("version = 1\n")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(HairpinError, match="No space"):
        check(path, 1)
    assert (path.read_text(), list(path.parent.iterdir())) == ("version = 1\n", [path])


def test_a_newer_version_is_kept(tmp_path):
    (path := tmp_path / "rig.toml").write_text("version = 3\ngesture_cc = false")
    assert check(path, 1)["version"] == 3
