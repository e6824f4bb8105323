import pytest

from hairpin.errors import UsageError
from hairpin.models.notes.pitch_ranges import INSTRUMENTS, PitchRange
from tests.support.paths import ROOT


@pytest.mark.parametrize(
    "text",
    ["Bb2-F#5", "bb2-f#5", " B♭2 \u2013 F♯5 ", "A#2..Gb5", "Bb2 to F#5", "Bb2 F#5", "Bb2:F#5", "Bb2, F#5"],
)
def test_two_notes_are_read_as_people_type_them(text):
    assert PitchRange.parse(text) == (46, 78)


def test_an_accidental_may_cross_into_the_next_octave():
    assert PitchRange.parse("Cb4-B#4") == (59, 72)


@pytest.mark.parametrize("text", ["alto-saxophone", "Alto Sax", "alto_sax "])
def test_an_instrument_has_its_sounding_range(text):
    assert PitchRange.parse(text).lowest == 49


def test_every_instrument_has_the_range_that_the_manual_states():
    manual = (ROOT / "docs" / "live.md").read_text("utf-8")
    for name, notes in INSTRUMENTS.items():
        assert f"`{name}` {notes}" in manual
        assert PitchRange.parse(str(PitchRange.parse(name))) == PitchRange.parse(notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [("G3", "two notes"), ("", "two notes"), ("E6-G3", "lowest note first"), ("chello", "mean `cello`")],
)
def test_a_mistake_names_the_fix(text, words):
    with pytest.raises(UsageError, match=words):
        PitchRange.parse(text)
