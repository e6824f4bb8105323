"""Which gestures a player puts on a phrase, and what every note does without being one."""

import numpy as np

from training.material import curves
from training.material.curves import points
from training.material.expression import DYNAMIC_RANGE_DB, Expression
from training.material.melody import DETACHED, Note
from training.material.take import Take, label_bits, log_uniform

LONG_NOTE_S = 0.9
RAMP_SHARE = 0.4  # of the phrases
SLOWEST_RAMP_DB_PER_S = 0.9
SLOWEST_SLIDE_SEMITONES_PER_S = 0.5


def shape_phrase(
    expression: Expression, phrase: list[Note], sustained: bool, sung: bool, ramp_share: float = RAMP_SHARE
) -> None:
    random = expression.random
    start, end = phrase[0].start, phrase[-1].end
    _set_dynamic(expression, start)
    ramped = len(phrase) > 3 and end - start > 2 and random.random() < ramp_share
    if ramped:
        _ramp_across(expression, phrase)
    elif len(phrase) > 5 and random.random() < 0.15:  # a terrace is no ramp
        change = phrase[random.integers(2, len(phrase) - 1)].start
        expression.dynamic_db[points(change) :] += expression.room_for(change, random.uniform(3, 9))
    if not sustained:
        return
    vibrato_share = random.choice([0, 0, 0.5, 0.95])
    in_level = not sung and random.random() < 0.25  # as on a flute
    for index, note in enumerate(phrase):
        long = note.end - note.start > LONG_NOTE_S
        bent = _bend(expression, note) if random.random() < (0.4 if long else 0.05) else None
        if not bent and note.join == DETACHED and note.end - note.start > 0.35 and random.random() < 0.12:
            seconds = min(log_uniform(random, 0.12, 0.45), 0.6 * (note.end - note.start))
            semitones = log_uniform(random, 1.2, 5) * (1 if random.random() < 0.85 else -1)
            expression.scoop(note.start, note.start + seconds, semitones)
        is_last = index + 1 == len(phrase) or phrase[index + 1].join == DETACHED
        if not bent and is_last and note.end - note.start > 0.5 and random.random() < 0.08:
            bent = _fall_off(expression, note)
        if note.end - note.start > 0.5 and random.random() < 0.07:
            start = random.uniform(note.start + 0.25, note.end - 0.15)
            expression.growl(start, min(note.end, start + log_uniform(random, 0.15, 2.5)))
        if not bent and not ramped and note.end - note.start > 0.5 and random.random() < 0.05:
            expression.flutter(note.start + random.choice([0.02, 0.3 * (note.end - note.start)]), note.end)
            continue
        free_from = note.start
        if not ramped and note.end - note.start > 0.4 and random.random() < (0.15 if long else 0.06):
            free_from = _accent(expression, note, phrase[:index])
        pulsing = (
            long
            and not ramped
            and random.random() < 0.65
            and _swell(expression, note, free_from, bent is None)
        )
        if (
            bent != "trill"
            and not pulsing
            and note.end - note.start > 0.25
            and random.random() < vibrato_share
        ):
            waver(expression, note, in_level, sung, bent is not None)


def mark_steady_phrase(take: Take, phrase: list[Note]) -> None:
    take.allow("loudness", phrase[0].start, phrase[-1].end + 0.1, "steady")
    take.label("loudness", phrase[0].start + 0.06, phrase[-1].end - 0.05, "steady")


def _set_dynamic(expression: Expression, start: float) -> None:
    """Each phrase has a level of its own, now and then far from the last one's."""
    random, first = expression.random, points(max(0, start - 0.05))
    level_db = expression.dynamic_db[first] + random.normal(0, 3)
    if random.random() < 0.35 or not expression.dynamic_db.any():
        level_db = -DYNAMIC_RANGE_DB * random.random() ** 1.3
    expression.dynamic_db[first:] = np.clip(level_db, -DYNAMIC_RANGE_DB, 0)


def _ramp_across(expression: Expression, phrase: list[Note]) -> None:
    random, last = expression.random, phrase[-1].end
    start = random.choice([note.start for note in phrase[: 1 + len(phrase) // 2 * random.integers(2)]])
    by_steps = random.random() < 0.4
    while last - start > 1.5:
        end = min(last, start + log_uniform(random, 1.8, 10))
        inside = [note for note in phrase if start <= note.start < end]
        if len(inside) < 3:
            return
        expression.hairpin(start, end, expression.room_for(start, random.uniform(10, 24)))
        for note in inside if by_steps else ():
            span = slice(points(note.start), points(min(note.end, end)))
            expression.ripple_db[span] += expression.dynamic_db[span.start] - expression.dynamic_db[span]
        start = end + random.choice([0, 2, 99])


def _bend(expression: Expression, note: Note) -> str | None:
    random, time = expression.random, note.start
    if note.end - note.start > 0.55 and random.random() < 0.4:
        start = time + random.choice(
            [random.uniform(0.05, 0.12), random.uniform(0.1, note.end - time - 0.45)]
        )
        expression.trill(start, min(note.end, start + log_uniform(random, 0.6, 6)), note.end)
        return "trill"
    away, bent = 0.0, None
    time += 0 if random.random() < 0.15 else log_uniform(random, 0.15, 1.5)
    while note.end - time > 0.2:
        semitones = log_uniform(random, 0.9, random.choice([2.5, 13])) * (
            -np.sign(away) or random.choice([-1, 1])
        )
        shortest_s = 0.15 + (0.3 if time == note.start else 0)
        seconds = min(
            log_uniform(random, 0.14, 1.5 * abs(semitones) ** 0.5),
            note.end - time,
            abs(semitones) / SLOWEST_SLIDE_SEMITONES_PER_S,
        )
        if seconds >= shortest_s and 22 < note.midi_pitch + away + semitones < 106:
            expression.slide(time, time + seconds, note.end, semitones)
            away, bent = away + semitones, "slide"
            time += seconds + random.choice([0, 0.3, 1, 2])
        time += 0.05
    return bent


def _fall_off(expression: Expression, note: Note) -> str:
    """The pitch slides away as the note fades, more often down than up."""
    random = expression.random
    seconds = min(log_uniform(random, 0.2, 0.7), note.end - note.start - 0.25)
    semitones = log_uniform(random, 1.0, 8) * (1 if random.random() < 0.3 or note.midi_pitch < 32 else -1)
    expression.slide(note.end - seconds, note.end, note.end, min(semitones, 106 - note.midi_pitch + 0.9))
    fading = expression.ripple_db[points(note.end - seconds) : points(note.end)]
    fading -= random.uniform(0, 18) * np.linspace(0, 1, len(fading)) ** 2
    expression.take.allow("loudness", note.end - seconds, note.end, "none", "decrescendo")
    return "slide"


def _accent(expression: Expression, note: Note, before: list[Note]) -> float:
    """With no notes before it to stand out from, an accent is known only by how far it falls."""
    random = expression.random
    fall_s = min(log_uniform(random, 0.13, 0.6), note.end - note.start - 0.25)
    size_db = random.uniform(9.5, 17) if before else random.uniform(11.5, 19)
    if before:
        note.level_db = max(note.level_db, max(other.level_db for other in before[-3:]) - 1.5)
    return expression.sforzando(note.start, fall_s, size_db)


def _swell(expression: Expression, note: Note, free_from: float, may_pulse: bool) -> bool:
    """Fill a long note with hairpins and accents, or with a tremolo. True for a tremolo."""
    random = expression.random
    at_once = random.random() < 0.45 and note.join == DETACHED
    time = free_from + (0 if at_once else log_uniform(random, 0.3, 1.5))
    if may_pulse and note.end - time > 0.6 and random.random() < 0.2:
        expression.tremolo(time, min(note.end, time + log_uniform(random, 0.8, 6)))
        return True
    longest_s = random.choice([2.2, 14, 14])  # quick swells come one after another
    while note.end - time > 0.45:
        if time > free_from + 0.3 and note.end - time > 0.9 and random.random() < 0.25:
            time = expression.sforzando(time, log_uniform(random, 0.13, 0.65), random.uniform(8, 18))
            time += random.choice([0, 0.5, 1.2])
            continue
        seconds = min(log_uniform(random, 0.35, longest_s), note.end - time)
        size_db = expression.room_for(time, random.uniform(8 if seconds > 0.7 else 11, 28))
        at_an_edge = time < note.start + 0.3 or time + seconds > note.end - 0.2
        if seconds < (0.9 if at_an_edge else 0.35) or abs(size_db) < SLOWEST_RAMP_DB_PER_S * seconds * 0.6:
            time += 0.3
            continue
        expression.hairpin(time, time + seconds, size_db)
        time += seconds + (
            random.choice([0, 0, 0.2, 0.8, 1.6]) if seconds > 0.7 else random.uniform(0.4, 1.5)
        )
    return False


def waver(expression: Expression, note: Note, in_level: bool, sung: bool, sliding: bool) -> None:
    random, seconds = expression.random, note.end - note.start
    start = note.start + min(random.choice([0.03, 0.15, 0.5]), seconds / 3)
    if in_level:
        depth, ripple_db = log_uniform(random, 0.1, 0.35), random.uniform(2.5, 13)
    else:
        depth = log_uniform(random, 0.15, 0.9 if sliding else 2.7 if sung else 1.9)
        ripple_db = random.uniform(0, 5) * min(1, depth * 2) * random.integers(2)
    labels = expression.take.truth["pitch"].copy()
    expression.vibrato(start, note.end, depth, ripple_db)
    if sliding:  # the slide is the gesture, and the vibrato rides on it
        sliding_steps = labels & label_bits("pitch", "glissando_up", "glissando_down") > 0
        expression.take.truth["pitch"][sliding_steps] = labels[sliding_steps]


def bend_string(expression: Expression, note: Note) -> None:
    random, seconds = expression.random, note.end - note.start
    if seconds > 0.3 and random.random() < 0.3:
        time, semitones = (
            note.start + log_uniform(random, 0.03, 0.5 * seconds),
            random.choice([-2, -1, 1, 2, 2, 2, 3]),
        )
        for way in semitones * random.uniform(0.9, 1.05) * np.array([1, -1][: random.integers(1, 3)]):
            end = min(time + log_uniform(random, 0.14, 0.5), note.end)
            if end - time > 0.13:
                expression.slide(time, end, note.end, way)
            time = end + log_uniform(random, 0.02, 0.6)
    elif seconds > 0.5 and random.random() < 0.3:
        expression.vibrato(
            note.start + 0.1, min(note.end, note.start + 1.5), log_uniform(random, 0.2, 0.9), 0
        )


def bloom_and_taper(expression: Expression, note: Note, size_db: float) -> None:
    """A note's own arch, or a small fall after its attack."""
    random, span = expression.random, slice(points(note.start), points(note.end))
    count = span.stop - span.start
    arch_db = np.zeros(count)
    bloom, taper = (int(min(count * random.uniform(0.15, 0.5), 380)) for _ in range(2))
    arch_db[:bloom] = size_db * random.uniform(-1, 0.6) * curves.fall(random, bloom)
    arch_db[count - taper :] -= size_db * random.uniform(0, 1.2) * curves.fall(random, taper)[::-1]
    arch_db += min(size_db, 4) * random.uniform(-0.4, 0.4) * np.linspace(-1, 1, count)
    expression.ripple_db[span] += arch_db
