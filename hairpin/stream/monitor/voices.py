"""Draw one channel, as large as there is room for."""

from functools import lru_cache
from itertools import islice

from hairpin.models.events import PHASES, NoteEvent
from hairpin.models.notes.pitch_names import cents_off, describe_note, note_name
from hairpin.stream.monitor.curves import AXIS_WIDTH, draw_curve, draw_labels
from hairpin.stream.monitor.lines import CLEAR_ACCENT_DB, describe_size
from hairpin.stream.monitor.paint import FAINT, Ink, Line, colour_of, fit, spread
from hairpin.stream.monitor.scene import Voice

_METER_FLOOR_DB = -80
_METER_ZONES = ((-12, "green"), (-3, "yellow"), (0, "red"))  # where each colour ends
_IN_TUNE_CENTS = 10
_NOTE_WIDTH = 14
# By track: the rates that light one, two and three arrows, their unit, and whose colours they take.
_GAUGES = {
    "loudness": ((1.5, 4, 10), "dB/s", "crescendo", "decrescendo"),
    "pitch": ((1, 4, 12), "st/s", "glissando", "glissando"),
}
_TRACKS = ("loudness", "pitch")
_FULL_HEIGHT, _STRIP_HEIGHT = 11, 3


def draw_voice(voice: Voice, width: int, height: int, *, alone: bool) -> list[Line]:
    """At most `height` lines."""
    if alone and height >= _FULL_HEIGHT:
        return _in_full(voice, width, height)
    if height < _STRIP_HEIGHT:
        return [_in_one_line(voice, width)]
    return _side_by_side(voice, width, height)


def _in_full(voice: Voice, width: int, height: int) -> list[Line]:
    reading = voice.reading
    figures = [
        _level(voice),
        _dynamic(voice),
        Ink(f"  gate {reading.gate_db:4.0f} ", FAINT),
        _clip_lamp(voice),
    ]
    phases = [_phase(phase, lit=phase == voice.phase) for phase in PHASES]
    lines = [
        [Ink("level ", FAINT), *_meter(voice, width - AXIS_WIDTH - 29), *figures],
        spread([Ink("note  ", FAINT), *_note(voice), Ink("  "), *_tuner(voice)], phases, width),
        [Ink("last  ", FAINT), *_last_notes(voice, width - AXIS_WIDTH)],
    ]
    rows = height - len(lines) - 4
    for track, curve_rows in zip(_TRACKS, (rows // 2, rows - rows // 2), strict=True):
        others = [*(_other_tracks(voice) if track == "pitch" else _accent(voice)), *_gauge(voice, track)]
        lines.append(spread([Ink(f"{track} ", "bold"), *_label(voice, track, size=True)], others, width, "─"))
        lines += [*draw_curve(voice, track, width, curve_rows), draw_labels(voice, track, width)]
    return lines


def _side_by_side(voice: Voice, width: int, height: int) -> list[Line]:
    half = width // 2
    left = [
        _number(voice),
        *_meter(voice, half - 32),
        _level(voice),
        _dynamic(voice),
        _arrows(voice, "loudness", 1),
        *fit(_label(voice, "loudness"), 15),
    ]
    right = spread([*_note(voice), _velocity(voice), *_label(voice, "pitch")], _lamps(voice), width - half)
    curves = [draw_curve(voice, track, half - 1, height - 1) for track in _TRACKS]
    return [
        [*fit(left, half), *right],
        *([*one, Ink(" "), *other] for one, other in zip(*curves, strict=True)),
    ]


def _in_one_line(voice: Voice, width: int) -> Line:
    note = [*_note(voice), _velocity(voice)]
    labels = [*fit(_label(voice, "loudness"), 14), *note, *fit(_label(voice, "pitch"), 13)]
    room = max(2, width - 65)
    curve = draw_curve(voice, "loudness", room - room // 2, 1, axis=False)[0]
    level = [*_meter(voice, room // 2), _dynamic(voice), _arrows(voice, "loudness", 1), *curve, Ink(" ")]
    return spread([_number(voice), *level, *labels], _lamps(voice), width)


def _meter(voice: Voice, width: int) -> Line:
    """The level as a bar, the peak as a dot beyond it, and the gate as a stroke."""

    def cell(level_db: float) -> int:
        return min(width, max(0, round(width * (1 - level_db / _METER_FLOOR_DB))))

    level, line, begin = cell(voice.reading.level_db), [], 0
    bar = list("■" * level + "·" * (width - level))
    for mark, level_db in (("▪", voice.peak_db), ("┃", voice.reading.gate_db)):
        if (place := cell(level_db)) > (level if mark == "▪" else 0):
            bar[place - 1] = mark
    for end_db, colour in _METER_ZONES:
        end = min(level, cell(end_db))
        line.append(Ink("".join(bar[begin:end]), colour if voice.reading.sounding else FAINT))
        begin = end
    return [*line, Ink("".join(bar[level:]), FAINT)]


def _level(voice: Voice) -> Ink:
    level_db = voice.reading.level_db
    return Ink(f"{level_db:6.1f} dB" if level_db > -100 else "    -∞ dB")


def _dynamic(voice: Voice) -> Ink:
    return Ink(f" {voice.dynamic_mark:<2}", "bold italic")


def _note(voice: Voice) -> Line:
    if voice.midi_pitch is None:
        return [Ink("·".ljust(9), FAINT)]
    return [Ink(f"{note_name(voice.midi_pitch):<4}", "bold"), Ink(f"{cents_off(voice.midi_pitch):+3d}¢ ")]


def _velocity(voice: Voice) -> Ink:
    """With the accent's sign, as in a score."""
    note = voice.sounding_note
    return Ink((f"v{note.velocity}{'>' * _is_accented(voice)}" if note else "").ljust(5))


def _is_accented(voice: Voice) -> bool:
    accent, note = voice.accent, voice.sounding_note
    if not accent or voice.phase == "off" or (note and note.note != accent.note):
        return False
    return accent.accent >= CLEAR_ACCENT_DB


def _accent(voice: Voice) -> Line:
    if not voice.accent:
        return []
    style = f"bold reverse {colour_of('sforzando')}" if _is_accented(voice) else FAINT
    return [Ink(f" accent {round(voice.accent.accent):+3d} dB ", style)]


def _rate(voice: Voice, track: str) -> float:
    if not voice.trend:
        return 0.0
    return voice.trend.db_per_s if track == "loudness" else voice.trend.semitones_per_s


def _arrows(voice: Voice, track: str, cells: int) -> Ink:
    """They point the way that the trend goes, and there are more of them the faster it does."""
    (steps, _, rising, falling), rate = _GAUGES[track], _rate(voice, track)
    arrows = ("▲" if rate > 0 else "▼") * sum(abs(rate) >= step for step in steps[:cells])
    return Ink(arrows.ljust(cells), colour_of(rising if rate > 0 else falling))


def _gauge(voice: Voice, track: str) -> Line:
    if not voice.trend:
        return []
    (steps, unit, *_), rate = _GAUGES[track], _rate(voice, track)
    figure = Ink(f"{round(rate):+4d} {unit}", "" if abs(rate) >= steps[0] else FAINT)
    return [Ink(" "), _arrows(voice, track, len(steps)), figure]


def _last_notes(voice: Voice, width: int) -> Line:
    """As many as fit, the newest on the right as in the curves. The one that sounds is coloured."""
    newest_first = list(islice(reversed(voice.notes), max(1, width // _NOTE_WIDTH)))
    return [part for note in reversed(newest_first) for part in _named(note)]


@lru_cache(maxsize=32)
def _named(note: NoteEvent) -> Line:
    name, space, details = describe_note(note.pitch, note.velocity).ljust(_NOTE_WIDTH).partition(" ")
    name_style, details_style = ("bold cyan", "cyan") if note.state == "on" else ("bold", FAINT)
    return [Ink(name + space, name_style), Ink(details, details_style)]


def _tuner(voice: Voice) -> Line:
    scale = "♭ ·····│····· ♯"
    if voice.midi_pitch is None:
        return [Ink(scale, FAINT)]
    cents = cents_off(voice.midi_pitch)
    place = scale.index("│") + round(cents / 10)
    needle = Ink("●", "green" if abs(cents) <= _IN_TUNE_CENTS else "yellow")
    return [Ink(scale[:place], FAINT), needle, Ink(scale[place + 1 :], FAINT)]


def _label(voice: Voice, track: str, *, size: bool = False) -> Line:
    if not (profile := voice.current(track)):
        return []
    if profile.label == "steady":
        return [Ink(" steady ", colour_of("steady")), Ink(" ")]
    badge = Ink(f" {profile.label} ", f"bold reverse {colour_of(profile.label)}")
    return [badge, Ink(f"{describe_size(profile)} " if size else " ")]


def _other_tracks(voice: Voice) -> Line:
    tracks = sorted({profile.track for profile in voice.profiles.values()} - set(_TRACKS))
    return [part for track in tracks for part in (Ink(f" {track} ", "bold"), *_label(voice, track))]


def _number(voice: Voice) -> Ink:
    return Ink(f"{voice.reading.channel:>2}  ", "bold")


def _phase(phase: str, *, lit: bool) -> Ink:
    return Ink(f" {phase} ", ("reverse" if phase == "off" else "bold reverse cyan") if lit else FAINT)


def _clip_lamp(voice: Voice) -> Ink:
    return Ink(" CLIP ", "bold reverse red" if voice.clipped else FAINT)


def _lamps(voice: Voice) -> Line:
    phase = _phase(voice.phase.center(7), lit=voice.phase != "off")
    return [_clip_lamp(voice), phase] if voice.clipped else [phase]
