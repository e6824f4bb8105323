from typing import Annotated, Literal

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.errors import HairpinError
from hairpin.files.toml.reader import MAX_FILE_BYTES, read_text, read_toml


class Step(msgspec.Struct):
    shape: Literal["rise", "fall"]
    seconds: tuple[float, float] = (0, 1)


class Shape(msgspec.Struct, rename="kebab"):
    steps: Annotated[list[Step], msgspec.Meta(max_length=2)]
    min_amount: Annotated[float, msgspec.Meta(ge=0)] | None = None


class Rig(msgspec.Struct):
    device: str = ""
    gate: float | Literal["auto"] = "auto"
    shapes: dict[str, Shape] = {}


TEXT = 'version = 2\ndevice = "Flûte 尺八"\n[shapes.scoop]\nsteps = [{shape = "rise"}]\n'
RIG = Rig("Flûte 尺八", shapes={"scoop": Shape([Step("rise")])})


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("toml") / "rig.toml"


def refusal(path, content):
    content = content.encode() if isinstance(content, str) else content
    path.write_bytes(content)
    with pytest.raises(HairpinError, match=r"rig\.toml") as caught:
        read_toml(path, Rig, 2)
    assert path.read_bytes() == content
    return str(caught.value)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_reads_the_same_however_an_editor_saved_it(path, encoding, mark, line_end):
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(path) == TEXT
    assert read_toml(path, Rig, 2) == RIG


def test_an_older_version_is_read(path):
    path.write_text(TEXT, encoding="utf-8")
    assert read_toml(path, Rig, 3) == RIG


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('version = 2\ndevice = "Flûte"'.encode("cp1252"), "line 2 is not UTF-8"),
        (r"{\rtf1\ansi version = 2}", "rich text"),
        (b"RIFF\0\0\0\0WAVE", "not a text file"),
        pytest.param("#" * (MAX_FILE_BYTES + 1), "over the limit", id="oversized"),
        ("", "Put `version = 2` on its first line"),
        ('version = "2"', "`version` must be a whole number"),
        ("version = true", "`version` must be a whole number"),
        ("version = 3\nnew_key = 1", "version 3, newer than version 2"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(path, content, message):
    assert message in refusal(path, content)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("devcie = 'x'", "unknown key `devcie`. Did you mean `device`?"),
        ("Gate = 1", "Did you mean `gate`?"),
        ("zzz = 1", "Choose from: device, gate, shapes."),
        ("shapes.a = {steps = [], min_amount = 1}", "`shapes.a.min_amount`. Did you mean `min-amount`?"),
        ("shapes.a.steps = [{shape = 'rise'}, {shap = 'fall'}]", "steps[2].shap`. Did you mean `shape`?"),
        ("shapes.a.steps = [{shape = 'raise'}]", 'not "raise". Did you mean `rise`?'),
        ("shapes.a.steps = [{}]", "`shapes.a.steps[1].shape` is missing"),
        ("shapes.a.steps = [{shape = 'rise', seconds = [1]}]", "seconds` must have 2 entries, not 1"),
        ("shapes.a.steps = [{shape = 'rise', seconds = [1, inf]}]", "seconds[2]` must be an ordinary number"),
        ("shapes.a.steps = [{}, {}, {}]", "`shapes.a.steps` has 3 entries, and the limit is 2"),
        ("shapes.a = {steps = [], min-amount = -1}", "`shapes.a.min-amount` must be at least 0, not -1"),
        ("gate = nan", "`gate` must be an ordinary number, not nan"),
        ("gate = true", '`gate` must be a number or "auto", not true'),
        ("device = 2", "`device` must be text in quotes, not 2"),
        ("device = \u201cMic\u201d", "curly quotes"),
        (r'device = "C:\Users"', "single quotes"),
        ("gate = -40,5", "with a point"),
        ("device = Scarlett", "line 2"),
        pytest.param("gate = 0x" + "f" * 9000, "`gate` must be an ordinary number", id="huge"),
        pytest.param("gate = " + "9" * 9000, "not valid TOML", id="digits"),
        pytest.param("gate = " + "[" * 9000, "nested too deeply", id="brackets"),
        pytest.param("a." * 90_000 + "b = 1", "nested too deeply", id="dots"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_its_fix(path, line, message):
    assert message in refusal(path, f"version = 2\n{line}\n")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(HairpinError, match=r"none\.toml does not exist"):
        read_text(tmp_path / "none.toml")
    with pytest.raises(HairpinError, match="is not a file"):
        read_text(tmp_path)


@given(at=st.integers(0, len(TEXT)), removed=st.integers(0, 8), inserted=st.binary(max_size=6))
def test_any_edit_gives_a_rig_or_an_error_that_names_the_file(path, at, removed, inserted):
    path.write_bytes(TEXT.encode()[:at] + inserted + TEXT.encode()[at + removed :])
    try:
        assert isinstance(read_toml(path, Rig, 2), Rig)
    except HairpinError as error:
        assert str(path) in str(error)
