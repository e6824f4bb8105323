"""Scrolling curves in braille dots, coloured by the gesture that was heard in them."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import chain, groupby, islice, repeat, takewhile
from operator import itemgetter

from hairpin.models.events import ProfileEvent
from hairpin.models.notes.pitch_names import note_name
from hairpin.stream.monitor.paint import FAINT, Ink, Line, colour_of
from hairpin.stream.monitor.pitch_scale import Stretch, believed_range, note_stretch, profile_stretch
from hairpin.stream.monitor.scene import DOTS_A_SECOND, Curve, Span, Voice

AXIS_WIDTH = 6
_DOT_BITS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))  # a cell's left and right, from the bottom
# For each side, and each set of its four dots, the bits of the braille character.
_LEFT, _RIGHT = [
    [sum(bit for n, bit in enumerate(side) if dots >> n & 1) for dots in range(16)] for side in _DOT_BITS
]
_GLYPHS = [" ", *(chr(0x2800 + bits) for bits in range(1, 256))]
_LOUDNESS_RANGE_DB, _LOUDNESS_STEP_DB = 36, 6
_LEAST_PITCH_RANGE = 4  # semitones
_KEPT_CELLS = 2048  # all that a large window has in view


def draw_curve(voice: Voice, track: str, width: int, height: int, *, axis: bool = True) -> list[Line]:
    cells = max(1, width - AXIS_WIDTH * axis)
    first_cell, spans = _first_cell(voice.curves[track], cells), _in_view(voice.curves[track], cells)
    low, high = _loudness_range(spans) if track == "loudness" else _pitch_range(voice, 2 * first_cell, spans)
    scale = map(repeat, (low, high, height, track == "loudness"))
    # Read across, the characters of these columns lie `height` apart.
    columns = "".join(map(_column, spans[::2], spans[1::2], *scale))

    colours = [""] * cells
    for profile, begin, end in _profiles_in_view(voice, track, first_cell, cells):
        colours[begin:end] = [colour_of(profile.label)] * (end - begin)
    lines: list[Line] = [[] for _ in range(height)]
    if axis:
        marks = {height - 1: low, 0: high} if any(spans) else {}
        lines = [[_axis(track, marks.get(row))] for row in range(height)]
    begin = 0
    for colour, run in groupby(colours):
        end = begin + height * len(list(run))
        for first, line in enumerate(lines, begin):
            line.append(Ink(columns[first:end:height], colour))
        begin = end
    return lines


def draw_labels(voice: Voice, track: str, width: int) -> Line:
    """Each gesture's name, under the stretch of curve that it covers."""
    cells = max(1, width - AXIS_WIDTH)
    line, done = [Ink(" " * AXIS_WIDTH)], 0
    profiles = _profiles_in_view(voice, track, _first_cell(voice.curves[track], cells), cells)
    profiles = [found for found in profiles if found[0].label != "steady"]
    for index, (profile, begin, end) in enumerate(profiles):
        begin, limit = max(begin, done), profiles[index + 1][1] if index + 1 < len(profiles) else cells
        text = f"{profile.label} ".ljust(end - begin - 1, "─")[: max(0, limit - begin - 1)]
        line += [Ink(" " * (begin - done)), Ink(text, colour_of(profile.label))]
        done = begin + len(text)
    return line


def _first_cell(curve: Curve, cells: int) -> int:
    """The view moves by whole cells, so that what is drawn keeps its shape."""
    return (curve.last_dot + 1) // 2 - cells


def _in_view(curve: Curve, cells: int) -> list[Span]:
    unfinished = (curve.last_dot + 1) % 2
    newest_first = islice(chain(reversed(curve.spans), repeat(None)), unfinished, unfinished + 2 * cells)
    return list(newest_first)[::-1]


def _profiles_since(voice: Voice, track: str, at: float) -> list[ProfileEvent]:
    return [p for p in voice.profiles.values() if p.track == track and (p.end >= at or p.state != "end")]


def _profiles_in_view(
    voice: Voice, track: str, first_cell: int, cells: int
) -> list[tuple[ProfileEvent, int, int]]:
    def cell(at: float) -> int:
        return min(cells, max(0, round(at * DOTS_A_SECOND / 2) - first_cell))

    placed = [
        (profile, cell(profile.start), cell(profile.end) if profile.state == "end" else cells)
        for profile in _profiles_since(voice, track, 2 * first_cell / DOTS_A_SECOND)
    ]
    return sorted([found for found in placed if found[1] < found[2]], key=itemgetter(1))


def _loudness_range(spans: list[Span]) -> tuple[int, int]:
    loudest_db = max(map(itemgetter(1), filter(None, spans)), default=0)
    top = _LOUDNESS_STEP_DB * math.ceil(loudest_db / _LOUDNESS_STEP_DB)
    return top - _LOUDNESS_RANGE_DB, top


def _pitch_range(voice: Voice, first_dot: int, spans: list[Span]) -> tuple[int, int]:
    """A gesture counts until it is taken back, or a slide would be out of sight while it is played."""

    def pitches_between(start: float, end: float) -> Iterator[float]:
        first = max(0, math.ceil(start * DOTS_A_SECOND) - first_dot)
        after = max(0, math.ceil(end * DOTS_A_SECOND) - first_dot)
        return chain.from_iterable(filter(None, spans[first:after]))

    since, now = first_dot / DOTS_A_SECOND, voice.reading.at
    notes = takewhile(lambda note: (note.end or now) >= since, reversed(voice.notes))
    stretches = [
        *(note_stretch(note.start, note.end or now, note.pitch) for note in notes),
        *(
            profile_stretch(p.label, p.start, p.end if p.state == "end" else now, p.amount)
            for p in _profiles_since(voice, "pitch", since)
        ),
    ]
    usual = Stretch(0, now, None, 0)  # just the median
    lowest, highest = (
        believed_range(stretches, pitches_between) or believed_range([usual], pitches_between) or (0, 0)
    )
    low, high = math.floor(lowest + 0.1), math.ceil(highest - 0.1)
    spare = max(0, _LEAST_PITCH_RANGE - (high - low))
    return low - spare // 2, high + spare - spare // 2


@lru_cache(maxsize=_KEPT_CELLS)
def _column(left: Span, right: Span, low: int, high: int, height: int, filled: bool) -> str:
    """One cell's characters, from the top. As a curve scrolls, only its newest has to be worked out."""
    one, other = _dots(left, low, high, 4 * height, filled), _dots(right, low, high, 4 * height, filled)
    shifts = range(4 * height - 4, -1, -4)
    return "".join([_GLYPHS[_LEFT[one >> shift & 15] | _RIGHT[other >> shift & 15]] for shift in shifts])


def _dots(span: Span, low: int, high: int, dots: int, filled: bool) -> int:
    """As the bits of a number, the lowest at the bottom. A line leaves out what strays off its scale."""
    ends = [value for value in span or () if filled or low - 0.5 <= value <= high + 0.5]
    if not ends:
        return 0
    scale = (dots - 1) / (high - low)
    top = min(dots - 1, max(0, round((ends[-1] - low) * scale)))
    bottom = 0 if filled else min(top, max(0, round((ends[0] - low) * scale)))
    return (2 << top) - (1 << bottom)


@cache
def _axis(track: str, value: int | None) -> Ink:
    mark = "│" if value is None else f"{value if track == 'loudness' else note_name(value)} ┤"
    return Ink(mark.rjust(AXIS_WIDTH), FAINT)
