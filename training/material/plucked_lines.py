"""Play random phrases on strings, real or made, that may be left to ring. Or clap them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import STEP_S
from training.material import melody, phrasing, strings
from training.material.curves import points
from training.material.expression import Expression
from training.material.lines import mix_in, silent_take
from training.material.take import RATE, Floats, Random, Take, gain, log_uniform, step_levels_db, steps

HELD_DB, GONE_DB = 32.0, 50.0  # under the note's peak


class RealPluck(NamedTuple):
    samples: Floats  # from the onset, peaking at unit level
    midi_pitch: float


def pluck_line(random: Random, real_plucks: list[RealPluck], seconds: float, long_share: float) -> Take:
    take = silent_take(seconds)
    centre, sound = _draw_instrument(random, real_plucks)
    rings_share, stop_s = random.choice([0, 0, 0.3, 1]), log_uniform(random, 0.003, 0.08)
    expression, unevenness_db = Expression(take, random), random.uniform(0, 2.5)
    for phrase in melody.compose(random, seconds, centre or 60, min(9, (centre or 60) - 21), long_share):
        phrasing.shape_phrase(expression, phrase, False, False)
        for note, following in zip(phrase, [*phrase[1:], None], strict=True):
            rings = random.random() < rings_share and not (following and abs(following.midi_pitch - note.midi_pitch) < 0.5)
            held_s = note.end - note.start + (random.uniform(0.3, 1.5) if rings else -random.uniform(0, 0.02))
            samples = sound(note.midi_pitch, int((held_s + stop_s) * RATE))
            stopping = samples[int(held_s * RATE) :]
            stopping *= np.linspace(1, 0, len(stopping)) ** 2
            level_db = note.level_db + random.normal(0, unevenness_db) + expression.dynamic_db[points(note.start)]
            mix_in(take, note.start, samples * gain(level_db))
            _mark(take, note, samples, centre is not None)
    return take


def _draw_instrument(random: Random, real: list[RealPluck]) -> tuple[float | None, Callable[[float, int], Floats]]:
    """The middle of its range, if it has a pitch, and what plays so many samples of a note."""
    kind = random.random()
    if kind < 0.08:
        time_constant_s = log_uniform(random, 0.008, 0.08)
        return None, lambda _, count: np.pad(strings.knock(random, time_constant_s), (0, count))[:count]
    if kind < 0.6:
        string = strings.draw_string(random)
        return random.uniform(27, 84), lambda pitch, count: strings.pluck(string, pitch, count, random)
    source = real[random.integers(len(real))]

    def transposed(midi_pitch: float, count: int) -> Floats:
        places = np.arange(count) * 2 ** ((midi_pitch - source.midi_pitch) / 12)
        return np.interp(places, np.arange(len(source.samples)), source.samples, right=0)

    return source.midi_pitch - random.uniform(0, 10), transposed


def _mark(take: Take, note: melody.Note, samples: Floats, pitched: bool) -> None:
    take.onsets_s = np.append(take.onsets_s, note.start)
    levels_db = step_levels_db(np.pad(samples, (0, RATE // 10)), 5)
    held_until, gone = (note.start + STEP_S * np.flatnonzero(levels_db > levels_db.max() - under)[-1] for under in (HELD_DB, GONE_DB))
    held_until = min(held_until, note.start + len(samples) / RATE - 0.01)
    truth = take.truth
    truth["held"][steps(note.start, gone + 0.03)] = np.nan
    truth["held"][steps(note.start + STEP_S, held_until)] = 1
    if pitched:
        after = truth[steps(note.start, gone + 3)]
        after["midi_pitch"], after["may_be_unpitched"] = note.midi_pitch, True
        truth["may_be_unpitched"][steps(note.start + STEP_S, min(held_until, note.end))] = False
        truth["note_pitch"][steps(note.start - 0.016, note.end)] = note.midi_pitch
        take.allow("pitch", note.start + 0.05, gone, "steady")
        take.label("pitch", note.start + 0.2, min(held_until, note.end) - 0.15, "steady")
