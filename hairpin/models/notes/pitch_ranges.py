"""Read a range of pitches, given by its lowest and highest note or by an instrument's name."""

import re
from typing import NamedTuple

from hairpin.errors import UsageError
from hairpin.models.notes.pitch_names import NOTE_PATTERN, in_ascii, note_name, parse_note
from hairpin.system.text import printable, suggest

# Sounding pitch, and generous, since a note outside its range is misheard. A family's name covers it all.
INSTRUMENTS = {
    "voice": "C2-F6",
    "soprano": "G3-F6",
    "mezzo-soprano": "F3-C6",
    "alto": "D3-A5",
    "tenor": "G2-F5",
    "baritone": "E2-C5",
    "bass": "B0-G5",
    "violin": "G3-E8",
    "viola": "C3-A6",
    "cello": "C2-C6",
    "double-bass": "B0-G5",
    "guitar": "D2-E6",
    "bass-guitar": "B0-C5",
    "mandolin": "G3-E7",
    "banjo": "C3-D6",
    "oud": "C2-C6",
    "piano": "A0-C8",
    "piccolo": "C5-C8",
    "flute": "B3-F7",
    "alto-flute": "G3-A6",
    "recorder": "F3-G7",
    "oboe": "Bb3-A6",
    "cor-anglais": "E3-C6",
    "clarinet": "C#3-Bb6",
    "bass-clarinet": "Bb1-C6",
    "bassoon": "Bb1-F5",
    "contrabassoon": "A0-C4",
    "saxophone": "C2-A6",
    "soprano-saxophone": "Ab3-A6",
    "alto-saxophone": "Db3-Eb6",
    "tenor-saxophone": "Ab2-C6",
    "baritone-saxophone": "C2-Eb5",
    "trumpet": "E3-G6",
    "horn": "A1-G5",
    "trombone": "E1-F5",
    "euphonium": "Bb1-F5",
    "tuba": "C1-A4",
}
_OTHER_NAMES = {
    "mezzo": "mezzo-soprano",
    "contralto": "alto",
    "violoncello": "cello",
    "contrabass": "double-bass",
    "english-horn": "cor-anglais",
    "french-horn": "horn",
}
_TWO_NOTES = re.compile(rf"({NOTE_PATTERN})(?:\s*(?:[-\u2013\u2014:,]|\.\.|to)\s*|\s+)({NOTE_PATTERN})")
_SHOWN_CHARACTERS = 60


class PitchRange(NamedTuple):
    lowest: int  # MIDI
    highest: int

    @classmethod
    def parse(cls, text: str) -> "PitchRange":
        shown, name = printable(text[:_SHOWN_CHARACTERS]), instrument_in(text)
        found = _TWO_NOTES.fullmatch(INSTRUMENTS[name] if name else text.strip())
        if not found:
            instruments = "" if re.search(r"\d", text) else f" {suggest(text, INSTRUMENTS)}"
            raise UsageError(
                f'"{shown}" is not a range. Write two notes, such as G3-E6 (middle C is C4), '
                f"or an instrument.{instruments}"
            )
        lowest, highest = map(parse_note, found.groups())
        if lowest > highest:
            raise UsageError(f'The range "{shown}" runs downwards. Put its lowest note first.')
        return cls(lowest, highest)

    def __str__(self) -> str:
        return in_ascii(f"{note_name(self.lowest)}-{note_name(self.highest)}")


def instrument_in(text: str) -> str | None:
    """The key of INSTRUMENTS that `text` spells, if there is one."""
    words = re.split(r"[\s_-]+", text.strip().lower())
    name = "-".join("saxophone" if word == "sax" else word for word in words)
    name = _OTHER_NAMES.get(name, name)
    return name if name in INSTRUMENTS else None
