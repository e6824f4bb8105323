import re

import pytest

from hairpin.errors import HairpinError, UsageError
from hairpin.stream.settings import Settings, load_settings
from tests.support.paths import FIXTURES, ROOT

VERSION_1 = FIXTURES / "rig-v1.toml"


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
        ("version = 2\nnew = 1", "Upgrade Hairpin"),
        ("version = 1\nchanels = [1]", "Did you mean `channels`"),
        ("version = 1\nsureness = 2", "`sureness` must be at most 1"),
        ("version = 1\nchannels = [0]", "must be at least 1"),
        ('version = 1\ngate = "loud"', '"auto"'),
        ('version = 1\nosc = "127.0.0.1:99999"', "HOST:PORT"),
        ('version = 1\nprefix = "my rig"', "OSC prefix"),
        ("version = 1\nosc = 9100\ncontrol = 9100", "own control port"),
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
    assert set(re.findall(r"^(\w+) =", example, re.MULTILINE)) == {"version", *Settings.__struct_fields__}
