import re
import tomllib

import pytest

from hairpin.errors import HairpinError, UsageError
from hairpin.models.player import Player
from hairpin.stream.settings import PlayerSettings, Settings, load_settings
from tests.support.paths import FIXTURES, ROOT

VERSION_1 = FIXTURES / "rig-v1.toml"
VERSION_2 = FIXTURES / "rig-v2.toml"


def test_a_version_1_file_keeps_its_meaning_with_paths_beside_it():
    settings, folder = load_settings(str(VERSION_1)), VERSION_1.parent
    assert (settings.device, settings.voices, settings.block_size) == ("Scarlett 2i2", [1, 2], 128)
    assert settings.destinations == [("127.0.0.1", 9000), ("::1", 9001)]
    assert (settings.osc_prefix, settings.control_address) == ("/duo", ("127.0.0.1", 9100))
    assert settings.vocabularies == ["default", str(folder / "gestes/flûte.toml")]
    assert (settings.sureness, settings.gate_db, settings.latency_cap) == (0.7, -55, 0.8)
    assert settings.record == settings.library == str(folder / "takes")


def test_flags_override_the_file_even_with_zero():
    settings = load_settings(
        str(VERSION_1), channels=[3, 3], sureness=0.0, gate=0.0, prefix=None, record="here"
    )
    assert (settings.voices, settings.sureness, settings.gate_db) == ([3], 0, 0)
    assert (settings.osc_prefix, settings.record) == ("/duo", "here")


def test_the_defaults_are_the_documented_ones():
    settings = load_settings(None)
    assert (settings.voices, settings.destinations) == ([1], [("127.0.0.1", 9000)])
    assert (settings.osc_prefix, settings.control_address, settings.gate_db) == ("/hairpin", None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_works_as_windows_editors_save_it(tmp_path, encoding):
    path, text = tmp_path / "rig.toml", VERSION_1.read_text("utf-8")
    path.write_text(text, "utf-8")
    expected = load_settings(str(path))
    path.write_text(text, encoding, newline="\r\n")
    assert load_settings(str(path)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = 4\nnew = 1", "Upgrade Hairpin"),
        ("version = 1\nchanels = [1]", "Did you mean `channels`"),
        ("version = 1\nsureness = 2", "`sureness` must be at most 1"),
        ("version = 1\nchannels = [0]", "must be at least 1"),
        ('version = 1\ngate = "loud"', '"auto"'),
        ('version = 1\nosc = "127.0.0.1:99999"', "HOST:PORT"),
        ('version = 1\nprefix = "my rig"', "OSC prefix"),
        ("version = 1\nosc = 9100\ncontrol = 9100", "own control port"),
        ("version = 2\na4 = 44.2", "`a4` must be at least 370"),
        ('version = 2\nrange = "violn"', "Did you mean `violin`"),
        ('version = 2\n[player.2]\nrange = "E6-G3"', "`player.2.range`.*lowest note first"),
        ("version = 2\n[player.1]\npp = -10\nff = -40", "`player.1.pp` must be under"),
        ("version = 2\n[player.1]\npp = -1e-320\nff = 0", "`player.1.pp` must be under"),
        ('version = 2\nrecord = "a\\u0000b"', "`record` has a NUL"),
        ('version = 2\nvocabulary = ["a\\u0000b"]', "`vocabulary.1.` has a NUL"),
        pytest.param(f"version = 2\nchannels = {[*range(1, 5001)]}", "the limit is 256", id="channels"),
        pytest.param(
            "version = 2\n[controllers]\n" + "".join(f"g{n} = 20\n" for n in range(5000)),
            "`controllers` has 5000 entries, and the limit is 256",
            id="controllers",
        ),
        ("version = 2\n[player.0]\ngate = -50", "named by its channel"),
        ("version = 2\n[player.1]\ngat = -50", "Did you mean `gate`"),
        ("version = 2\n[player.1]\nmidi_channel = 17", "must be at most 16"),
        ("version = 2\n[controllers]\nvibrato = 123", "`controllers.vibrato` must be at most 119"),
        ("version = 2\n[controllers]\nvibrato = 6", "cannot be 6, which sets the bend range"),
        ("version = 2\n[controllers]\nvibrato = 74", "as `brightness` is"),
        ("version = 2\n[controllers]\nloudness = 20", "as `crescendo` is"),
        ('version = 2\n[controllers]\ntrill = "pressure"', "Only `loudness`"),
        ("version = 2\n[controllers]\ntrill = false", '"off"'),
    ],
)
def test_a_mistake_names_the_file_and_the_fix_and_changes_nothing(tmp_path, text, words):
    (path := tmp_path / "rig.toml").write_text(text)
    with pytest.raises(HairpinError, match=f"rig.toml.*{words}"):
        load_settings(str(path))
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"osc": ["host"]}, "HOST:PORT"),
        ({"osc": [*range(1, 18)]}, "at most 16"),
        ({"latency_cap": float("nan")}, "--latency-cap"),
        ({"a4": float("nan")}, "--a4"),
        ({"ranges": ["1=G3"]}, "two notes"),
        ({"ranges": ["2=cello"]}, "channel 2, which is not heard"),
        ({"gesture_cc": False}, "--no-gesture-cc says how to send MIDI"),
        ({"method": "skeleton"}, "Add --library"),
        ({"library": "takes", "smoothness": 19}, "Add --method skeleton"),
    ],
)
def test_a_bad_flag_is_wrong_usage(flags, words):
    with pytest.raises(UsageError, match=words):
        load_settings(None, **flags)


def test_the_manuals_example_loads_and_shows_every_key(tmp_path):
    manual = (ROOT / "docs" / "live.md").read_text("utf-8")
    example = re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]
    (tmp_path / "rig.toml").write_text(example, "utf-8")
    assert load_settings(str(tmp_path / "rig.toml")).voices == [1, 2]
    keys = tomllib.loads(example)
    assert set(keys) == {"version", *Settings.__struct_fields__}
    assert set().union(*keys["player"].values()) == set(PlayerSettings.__struct_fields__)


def test_a_version_1_file_has_no_players_and_a_gate_that_a_patch_can_lift():
    settings = load_settings(str(VERSION_1))
    assert (settings.a4, settings.tone, settings.rests_s) == (440, False, {})
    assert settings.processor_keywords()["players"] == {1: Player(), 2: Player()}


def test_a_version_2_file_gives_each_channel_its_own_keys_or_else_those_at_the_top():
    settings = load_settings(str(VERSION_2))
    keywords = settings.processor_keywords()
    assert (keywords["a4_hz"], keywords["gate_db"], settings.tone) == (415, None, True)
    assert keywords["players"] == {
        1: Player(gate_db=-52.5, lowest_pitch=55, highest_pitch=88, pp_db=-42.5, ff_db=-14),
        2: Player(gate_db=-60, lowest_pitch=36, highest_pitch=84),
        3: Player(lowest_pitch=36, highest_pitch=84),
    }
    assert settings.rests_s == {1: 0.8, 2: 1.5, 3: 0.8}


def test_a_flag_overrides_the_players_too_and_leaves_their_other_keys():
    settings = load_settings(str(VERSION_2), ranges=["2=C3-C4", "A3-A4"], gate=-30.0, rest=0.2)
    keywords = settings.processor_keywords()
    assert (keywords["gate_db"], settings.rests_s) == (-30, {1: 0.2, 2: 0.2, 3: 0.2})
    assert keywords["players"][1] == Player(lowest_pitch=57, highest_pitch=69, pp_db=-42.5, ff_db=-14)
    assert keywords["players"][2] == Player(lowest_pitch=48, highest_pitch=60)


def test_a_newer_key_typed_into_a_version_1_file_is_obeyed(tmp_path):
    (path := tmp_path / "rig.toml").write_text("version = 1\na4 = 442")
    assert load_settings(str(path)).a4 == 442


def test_gestures_keep_their_controllers_in_earlier_files_and_a_flag_overrides_version_3():
    def controllers(path, **flags):
        return set(load_settings(str(path), **flags).midi_controllers().gestures.values())

    assert controllers(VERSION_1) == controllers(VERSION_2) == set(range(20, 27))
    assert controllers(FIXTURES / "rig-v3.toml") == {1}
    assert controllers(FIXTURES / "rig-v3.toml", gesture_cc=True) == {1, *range(20, 26)}
