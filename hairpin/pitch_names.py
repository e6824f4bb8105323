"""MIDI pitches as musicians write them. 69 is A4, at 440 Hz."""

_STEPS = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")
_IN_ASCII = str.maketrans("♯♭¢", "#bc")


def note_name(midi_pitch: float) -> str:
    octave, step = divmod(round(midi_pitch), 12)
    return f"{_STEPS[step]}{octave - 1}"


def cents_off(midi_pitch: float) -> int:
    """From the nearest note."""
    return round(100 * (midi_pitch - round(midi_pitch)))


def describe_note(midi_pitch: float, velocity: int) -> str:
    """Such as "C♯4 +12¢ v84"."""
    return f"{note_name(midi_pitch)} {cents_off(midi_pitch):+d}¢ v{velocity}"


def in_ascii(text: str) -> str:
    """For other programs, and for outputs that may lack the signs: "C#4 +12c"."""
    return text.translate(_IN_ASCII)
