"""Scrolling curves in braille dots, coloured by the gesture that was heard in them."""

import math
from itertools import groupby
from statistics import median_low

from hairpin.models.events import ProfileEvent
from hairpin.pitch_names import note_name
from hairpin.stream.monitor.paint import FAINT, Line, colour_of, ink
from hairpin.stream.monitor.pitch_scale import believed_range, note_stretch, profile_stretch
from hairpin.stream.monitor.scene import DOTS_A_SECOND, Span, Voice

AXIS_WIDTH = 6
_DOT_BITS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))  # a cell's left and right, from the bottom
# For each side, and each set of its four dots, the bits of the braille character.
_PATTERNS = [
    [sum(bit for n, bit in enumerate(side) if dots >> n & 1) for dots in range(16)] for side in _DOT_BITS
]
_GLYPHS = [" ", *(chr(0x2800 + bits) for bits in range(1, 256))]
_LOUDNESS_RANGE_DB, _LOUDNESS_STEP_DB = 36, 6
_LEAST_PITCH_RANGE = 4  # semitones


def draw_curve(voice: Voice, track: str, width: int, height: int, *, axis: bool = True) -> list[Line]:
    cells = max(1, width - AXIS_WIDTH * axis)
    first_cell, spans = _in_view(voice, track, cells)
    if track == "loudness":
        low, high = _loudness_range(spans)
    else:
        low, high = _pitch_range(voice, 2 * first_cell, spans)
        spans = [_without_strays(span, low, high) for span in spans]
    columns = _dot_columns(spans, low, high, 4 * height, filled=track == "loudness")

    colours = [""] * cells
    for profile, begin, end in _profiles_in_view(voice, track, first_cell, cells):
        colours[begin:end] = [colour_of(profile.label)] * (end - begin)
    runs = [(colour, len(list(run))) for colour, run in groupby(colours)]

    lines = []
    left, right = _PATTERNS
    pairs = list(zip(columns[::2], columns[1::2], strict=True))
    for row in reversed(range(height)):
        shift = 4 * row
        text = "".join(
            [_GLYPHS[left[one >> shift & 15] | right[other >> shift & 15]] for one, other in pairs]
        )
        mark = {0: low, height - 1: high}.get(row) if any(spans) else None
        line, done = [ink(_axis(track, mark), FAINT)] if axis else [], 0
        for colour, length in runs:
            line.append(ink(text[done : done + length], colour))
            done += length
        lines.append(line)
    return lines


def draw_labels(voice: Voice, track: str, width: int) -> Line:
    """Each gesture's name, under the stretch of curve that it covers."""
    cells = max(1, width - AXIS_WIDTH)
    line, done = [ink(" " * AXIS_WIDTH)], 0
    profiles = _profiles_in_view(voice, track, _in_view(voice, track, cells)[0], cells)
    profiles = [found for found in profiles if found[0].label != "steady"]
    for index, (profile, begin, end) in enumerate(profiles):
        begin, limit = max(begin, done), profiles[index + 1][1] if index + 1 < len(profiles) else cells
        text = f"{profile.label} ".ljust(end - begin - 1, "─")[: max(0, limit - begin - 1)]
        line += [ink(" " * (begin - done)), ink(text, colour_of(profile.label))]
        done = begin + len(text)
    return line


def _in_view(voice: Voice, track: str, cells: int) -> tuple[int, list[Span]]:
    """The view moves by whole cells, so that what is drawn keeps its shape."""
    curve = voice.curves[track]
    unfinished = (curve.last_dot + 1) % 2
    spans = [*[None] * (2 * cells + 1), *curve.spans]
    return (curve.last_dot + 1) // 2 - cells, spans[
        len(spans) - unfinished - 2 * cells : len(spans) - unfinished
    ]


def _profiles_in_view(
    voice: Voice, track: str, first_cell: int, cells: int
) -> list[tuple[ProfileEvent, int, int]]:
    def cell(at: float) -> int:
        return min(cells, max(0, round(at * DOTS_A_SECOND / 2) - first_cell))

    placed = [
        (profile, cell(profile.start), cell(profile.end) if profile.state == "end" else cells)
        for profile in voice.profiles.values()
        if profile.track == track
    ]
    return sorted((found for found in placed if found[1] < found[2]), key=lambda found: found[1])


def _loudness_range(spans: list[Span]) -> tuple[int, int]:
    loudest_db = max((span[1] for span in spans if span), default=0)
    top = _LOUDNESS_STEP_DB * math.ceil(loudest_db / _LOUDNESS_STEP_DB)
    return top - _LOUDNESS_RANGE_DB, top


def _pitch_range(voice: Voice, first_dot: int, spans: list[Span]) -> tuple[int, int]:
    """A gesture counts until it is taken back, or a slide would be out of sight while it is played."""

    def pitches_between(start: float, end: float) -> list[float]:
        first, after = (max(0, math.ceil(at * DOTS_A_SECOND) - first_dot) for at in (start, end))
        return [pitch for span in spans[first:after] if span for pitch in span]

    now = voice.reading.at
    stretches = [
        *(note_stretch(note.start, note.end or now, note.pitch) for note in voice.notes),
        *(
            profile_stretch(p.label, p.start, p.end if p.state == "end" else now, p.amount)
            for p in voice.profiles.values()
            if p.track == "pitch"
        ),
    ]
    usual = median_low(pitches_between(0, now) or [0.0])
    lowest, highest = believed_range(stretches, pitches_between) or (usual, usual)
    low, high = math.floor(lowest + 0.1), math.ceil(highest - 0.1)
    spare = max(0, _LEAST_PITCH_RANGE - (high - low))
    return low - spare // 2, high + spare - spare // 2


def _without_strays(span: Span, low: int, high: int) -> Span:
    inside = [pitch for pitch in span or () if low - 0.5 <= pitch <= high + 0.5]
    return (inside[0], inside[-1]) if inside else None


def _dot_columns(spans: list[Span], low: int, high: int, dots: int, *, filled: bool) -> list[int]:
    """For each column, its dots as the bits of a number, the lowest at the bottom."""
    scale, columns = (dots - 1) / (high - low), []
    for span in spans:
        if span is None:
            columns.append(0)
            continue
        top = min(dots - 1, max(0, round((span[1] - low) * scale)))
        bottom = 0 if filled else min(top, max(0, round((span[0] - low) * scale)))
        columns.append((2 << top) - (1 << bottom))
    return columns


def _axis(track: str, value: int | None) -> str:
    if value is None:
        return "│".rjust(AXIS_WIDTH)
    return f"{value if track == 'loudness' else note_name(value)} ┤".rjust(AXIS_WIDTH)
