"""Studies: one long note with gesture after gesture, scales, repeats, chords, swells or quick slides."""

from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from training.material.expression import DYNAMIC_RANGE_DB, Expression
from training.material.melody import DETACHED, SHORTEST_REPEAT_S, SLURRED, TONGUED, Note
from training.material.take import Random, label_bits, log_uniform

_PITCH_GESTURES = label_bits("pitch", "glissando_up", "glissando_down", "trill")


class Hairpin(NamedTuple):
    start: float
    end: float
    size_db: float


def long_note(random: Random, seconds: float, centre: float) -> Note:
    start = log_uniform(random, 0.1, 1.2)
    midi_pitch = centre + random.integers(-3, 4)
    if midi_pitch < 48 and random.random() < 0.5:  # a bass note on a harmonic of the mains is still a note
        midi_pitch = 69 + 12 * np.log2(random.choice([50, 60, 100, 120]) / 440)
    return Note(start, seconds - random.uniform(0.8, 2), midi_pitch, 0.0, DETACHED)


def runs(random: Random, seconds: float, centre: float) -> list[list[Note]]:
    """Slurred scales, chromatic ones too. However even they are, they are no slides."""
    phrases, time = [], log_uniform(random, 0.1, 1.2)
    while time < seconds - 4:
        note_s, count = log_uniform(random, 0.07, 0.25), random.integers(5, 13)
        intervals = random.choice([-1, 1]) * random.choice([1, random.choice([1, 2])], count)
        pitches = np.clip(centre + np.cumsum(intervals) - intervals.sum() // 2, 22, 106)
        starts = time + note_s * np.arange(count + 1)
        joins = [DETACHED, *[SLURRED] * (count - 1)]
        phrases.append(
            [Note(*row) for row in zip(starts, starts[1:], pitches, np.zeros(count), joins, strict=False)]
        )
        time = starts[-1] + random.uniform(0.3, 1)
    return phrases


def repeats(random: Random, seconds: float, centre: float) -> list[list[Note]]:
    phrases, time = [], log_uniform(random, 0.1, 1.2)
    while time < seconds - 4:
        note_s, midi_pitch = log_uniform(random, SHORTEST_REPEAT_S, 0.45), centre + random.integers(-3, 4)
        starts = time + np.cumsum(note_s * random.uniform(0.95, 1.1, int(random.uniform(1.5, 3) / note_s)))
        phrases.append([Note(*span, midi_pitch, random.normal(0, 1), TONGUED) for span in pairwise(starts)])
        phrases[-1][0].join, time = DETACHED, starts[-1] + random.uniform(0.3, 1)
    return phrases


def arpeggios(random: Random, seconds: float, centre: float) -> list[list[Note]]:
    """Up and down a chord, whose notes share many partials."""
    phrases = repeats(random, seconds, centre)
    for phrase in phrases:
        third = random.choice([3, 4])
        chord = np.sort(random.choice([-12, -5, 0, third, 7, 12], random.integers(4, 7), replace=False))
        for note, interval in zip(phrase, cycle([*chord, *chord[-2:0:-1]]), strict=False):
            note.midi_pitch = max(note.midi_pitch + interval, 22)
    return phrases


def swells(random: Random, seconds: float, centre: float) -> tuple[list[Note], list[Hairpin]]:
    """Quick, deep swells in one breath, each on one note or on a few. The first hairpin falls."""
    first, pace_s, depth_db = log_uniform(random, 0.1, 1.2), random.uniform(0.6, 1.0), random.uniform(13, 22)
    starts, hairpins, level_db = [first], [], 0.0
    time = first + random.choice([0.9, random.uniform(1.5, 4)])
    while time < seconds - 3.5:
        rises, end = len(hairpins) % 2, time + pace_s * log_uniform(random, 0.8, 1.35)
        size_db = (rises - 1) * depth_db + random.normal(0, 1.2) - level_db
        hairpins.append(Hairpin(time, end, size_db))
        count = random.choice([0, 1, 2, 4] if rises else [0, 0, 1, 2])
        starts += [time] * (rises and random.random() < 0.8)
        starts += [time + (end - time) * (i + 1) / (count + 0.7) for i in range(count)]
        level_db, time = level_db + size_db, end + random.choice([0, 0, random.uniform(0.1, 0.7)])
    phrase, midi_pitch, unevenness_db = [], centre, random.choice([0, 1, 2])
    for start, end in pairwise([*starts, time + 0.3]):
        midi_pitch += random.choice([1, 1, 2, 2, 3, 4, 5]) * np.sign(random.normal(centre - midi_pitch, 3))
        join = random.choice([SLURRED, SLURRED, SLURRED, TONGUED]) if phrase else DETACHED
        phrase.append(Note(start, end, max(midi_pitch, 22), random.normal(0, unevenness_db), join))
    return phrase, hairpins


def slide_quickly(expression: Expression, note: Note, is_fingered: bool) -> None:
    """An instrument changes note at once, so on one a tenth of a second is a slide already."""
    random, seconds = expression.random, note.end - note.start
    if seconds < (0.35 if is_fingered else 0.17) or random.random() > 0.45:
        return
    at_once = not is_fingered and random.random() < 0.4
    time = note.start + (0.015 if at_once else random.uniform(0.25, 0.6) * min(seconds, 1))
    semitones = random.choice([-2, -1, 1, 1, 1.5, 2, 2, 3]) * random.uniform(0.85, 1.05)
    leap = random.uniform(0.2, 1 - 0.5 / abs(semitones)) * (is_fingered and random.random() < 0.5)
    for way in (semitones, -semitones)[: random.choice([1, 1, 2])]:
        end = min(time + log_uniform(random, 0.15 if leap else 0.1, 0.35), note.end)
        if end - time > (0.14 if leap else 0.095):
            expression.slide(time, end, note.end, way, min(leap, 0.6))
        time = end + log_uniform(random, 0.02, 0.4)


def shape(expression: Expression, note: Note) -> None:
    random = expression.random
    expression.dynamic_db[:] = random.uniform(-22, -8)
    (_creep_in_level if random.random() < 0.28 else _fill_dynamics)(expression, note)
    (_creep_in_pitch if random.random() < 0.12 else _fill_pitch)(expression, note)
    if random.random() < 0.3:  # a player's vibrato goes on under everything
        pitch = expression.take.truth["pitch"]
        marked = pitch.copy()
        expression.vibrato(note.start + 0.1, note.end, log_uniform(random, 0.12, 0.7), random.uniform(0, 3.5))
        pitch[marked & _PITCH_GESTURES > 0] = marked[marked & _PITCH_GESTURES > 0]


def shape_in_stages(expression: Expression, note: Note) -> None:
    """Hairpins between plateaus. A plateau parts two that go the same way, and a long one has no trend."""
    random, time = expression.random, note.start + expression.random.uniform(0.2, 1.5)
    direction = random.choice([-1, 1])
    expression.dynamic_db[:] = -DYNAMIC_RANGE_DB / 2 - 10 * direction
    while note.end - time > 1:
        for size_db in random.uniform(8, 14, 2) if random.random() < 0.6 else [random.uniform(14, 24)]:
            if (end := time + random.uniform(0.8, 2.2)) < note.end:
                expression.hairpin(time, end, direction * size_db)
            time = end + random.choice([random.uniform(0.4, 1.2), random.uniform(2, 5)])
        direction = -direction
    _fill_pitch(expression, note)


def shape_with_a_creep(expression: Expression, note: Note) -> None:
    random, direction = expression.random, expression.random.choice([-1, 1])
    start = note.start + random.choice([0, 0, random.uniform(0.5, 4)])
    size_db = min(log_uniform(random, 0.6, 2.4) * (note.end - start), DYNAMIC_RANGE_DB)
    expression.dynamic_db[:] = -(DYNAMIC_RANGE_DB + direction * size_db) / 2
    expression.hairpin(start, note.end, direction * size_db)
    if random.random() < 0.25:
        expression.vibrato(note.start + 0.1, note.end, log_uniform(random, 0.12, 0.7), random.uniform(0, 3.5))


def shape_with_flutters(expression: Expression, note: Note) -> None:
    """The tongue rolls and stops by turns."""
    random, start = expression.random, note.start + expression.random.uniform(0.1, 1.5)
    while (end := min(note.end, start + random.uniform(0.6, 2.2))) > start + 0.5:
        expression.flutter(start, end)
        start = end + random.uniform(0.4, 1.5)


def shape_with_shakes(expression: Expression, note: Note) -> None:
    """Wide vibratos and deep tremolos. The first swing of either is much like a new note."""
    random, start = expression.random, note.start + expression.random.uniform(0.1, 1)
    while (end := min(note.end, start + random.uniform(0.6, 1.3))) > start + 0.5:
        if random.random() < 0.5:
            expression.vibrato(start, end, random.uniform(1.1, 2.5), random.choice([0, 3]))
        else:
            expression.tremolo(start, end)
        start = end + random.uniform(0.3, 1)


def _pause_s(random: Random) -> float:
    return random.choice([0.05, random.uniform(0.3, 1.2), random.uniform(0.8, 3)])


def _creep_in_level(expression: Expression, note: Note) -> None:
    start = note.start + expression.random.choice([0, 0.8, 2])
    expression.hairpin(
        start,
        note.end,
        expression.room_for(start, log_uniform(expression.random, 0.55, 2.6) * (note.end - start)),
    )


def _creep_in_pitch(expression: Expression, note: Note) -> None:
    random = expression.random
    start, seconds = note.start + random.uniform(0.3, 2), random.uniform(4, 8)
    direction = random.choice([-1, 1]) if 35 < note.midi_pitch < 95 else np.sign(60 - note.midi_pitch)
    expression.slide(start, start + seconds, note.end, direction * log_uniform(random, 0.35, 1) * seconds)


def _fill_dynamics(expression: Expression, note: Note) -> None:
    random, time = expression.random, note.start
    if random.random() < 0.3:
        time = expression.sforzando(
            time + random.uniform(0, 0.03), log_uniform(random, 0.2, 0.8), random.uniform(9, 16)
        )
    time += random.uniform(0.2, 1.5)
    while note.end - time > 1:
        kind = random.random()
        if kind < 0.25:
            time = expression.sforzando(time, log_uniform(random, 0.13, 0.8), random.uniform(7.5, 17)) + 0.15
        elif kind < 0.42:
            start, time = time, min(note.end, time + log_uniform(random, 0.8, 3))
            (expression.tremolo if random.random() < 0.5 else expression.flutter)(start, time)
        else:
            seconds = min(log_uniform(random, 0.35, 3.5), note.end - time)
            size_db = expression.room_for(time, log_uniform(random, 7.5 if seconds > 0.7 else 11, 22))
            expression.hairpin(time, time + seconds, size_db)
            time += seconds + 0.3 * (seconds < 0.7)
        time += _pause_s(random)


def _fill_pitch(expression: Expression, note: Note) -> None:
    random, time, away = expression.random, note.start + expression.random.uniform(0.15, 3), 0.0
    while note.end - time > 0.7:
        if random.random() < 0.35:
            end = min(note.end, time + log_uniform(random, 0.7, 2.5))
            expression.trill(time, end, note.end)
            time = end + 0.3
        else:
            semitones = log_uniform(random, 1.0, 9) * (
                -np.sign(away) if abs(away) > 3 else random.choice([-1, 1])
            )
            semitones = float(np.clip(semitones, 22 - note.midi_pitch - away, 106 - note.midi_pitch - away))
            seconds = min(log_uniform(random, 0.16, 2.2), note.end - time)
            if abs(semitones) > 0.95:
                expression.slide(time, time + seconds, note.end, semitones)
                away += semitones
            time += seconds
        time += _pause_s(random)
