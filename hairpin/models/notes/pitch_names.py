"""MIDI pitches as musicians write them. 69 is A4, at 440 Hz."""

NOTE_PATTERN = "[A-Ga-g][#♯b♭]?[0-9]"
_HIGHEST_PITCH = 127
_STEPS = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")
_IN_ASCII = str.maketrans("♯♭¢", "#bc")


def note_name(midi_pitch: float) -> str:
    octave, step = divmod(round(midi_pitch), 12)
    return f"{_STEPS[step]}{octave - 1}"


def parse_note(name: str) -> int:
    """The MIDI pitch of a name that fits NOTE_PATTERN."""
    accidental = {"": 0, "#": 1, "b": -1}[in_ascii(name[1:-1])]
    midi_pitch = 12 * (int(name[-1]) + 1) + _STEPS.index(name[0].upper()) + accidental
    return min(midi_pitch, _HIGHEST_PITCH)


def cents_off(midi_pitch: float) -> int:
    """From the nearest note."""
    return round(100 * (midi_pitch - round(midi_pitch)))


def describe_note(midi_pitch: float, velocity: int) -> str:
    """Such as "C♯4 +12¢ v84"."""
    return f"{note_name(midi_pitch)} {cents_off(midi_pitch):+d}¢ v{velocity}"


def in_ascii(text: str) -> str:
    """For other programs, and for outputs that may lack the signs: "C#4 +12c"."""
    return text.translate(_IN_ASCII)
