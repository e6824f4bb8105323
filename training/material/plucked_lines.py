"""Play random phrases on strings, real or synthetic, that may be left to ring. Or clap them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import STEP_S
from training.material import melody, phrasing, strings
from training.material.curves import POINTS_A_SECOND, points
from training.material.expression import Expression
from training.material.melody import Note
from training.material.take import (
    RATE,
    Floats,
    Random,
    Take,
    gain,
    label_bits,
    log_uniform,
    mix_in,
    silent_take,
    step_levels_db,
    steps,
)

HELD_DB, GONE_DB = 32.0, 50.0  # under the note's peak


Sound = Callable[[float, int], Floats]  # so many samples of a note at this pitch


class Hand(NamedTuple):
    rings_share: float
    frets: bool  # hammers on, pulls off and bends
    stop_s: float
    touch_db: float
    unevenness_db: float


class RealPluck(NamedTuple):
    samples: Floats  # from the onset, peaking at unit level
    midi_pitch: float


def pluck_line(random: Random, real_plucks: list[RealPluck], seconds: float, long_share: float) -> Take:
    take = silent_take(seconds)
    centre, sound = _draw_instrument(random, real_plucks)
    hand = Hand(
        rings_share=random.choice([0, 0, 0.3, 1]),
        frets=centre is not None and random.random() < 0.35,
        stop_s=log_uniform(random, 0.003, 0.08),
        touch_db=random.choice([-99, random.uniform(-36, -16)]),
        unevenness_db=random.uniform(0, 2.5),
    )
    expression = Expression(take, random)
    for phrase in melody.compose(random, seconds, centre or 60, min(9, (centre or 60) - 21), long_share):
        phrasing.shape_phrase(expression, phrase, False, False)
        strokes = _strokes(phrase, hand)
        for stroke, following in zip(strokes, [*strokes[1:], None], strict=True):
            restruck = following is not None and abs(following[0].midi_pitch - stroke[-1].midi_pitch) < 0.5
            samples = _play_stroke(expression, hand, sound, stroke, restruck)
            _mark(take, stroke, samples, centre is not None)
    expression.forget_bent_pitches(exactly=True)
    return take


def _strokes(phrase: list[Note], hand: Hand) -> list[list[Note]]:
    """Runs of notes on one pluck: the rest are hammered on or pulled off."""
    strokes: list[list[Note]] = []
    for note in phrase:
        is_near = bool(strokes) and len(strokes[-1]) < 3 and note.start - strokes[-1][0].start < 0.45
        if not (
            hand.frets
            and is_near
            and note.join == melody.SLURRED
            and abs(note.midi_pitch - strokes[-1][0].midi_pitch) < 5
        ):
            strokes.append([])
        strokes[-1].append(note)
    return strokes


def _play_stroke(
    expression: Expression, hand: Hand, sound: Sound, stroke: list[Note], restruck: bool
) -> Floats:
    random, first, last = expression.random, stroke[0], stroke[-1]
    rings = random.random() < hand.rings_share and not restruck and len(stroke) == 1
    held_s = last.end - first.start + (random.uniform(0.3, 1.5) if rings else -random.uniform(0, 0.02))
    times = first.start + np.arange(int((held_s + hand.stop_s) * RATE)) / RATE
    if hand.frets and not rings:
        phrasing.bend_string(expression, last)
        edges = [note.start + side for note in stroke for side in (-0.002, 0.002)][1:]
        pitches = np.interp(times, edges, [note.midi_pitch for note in stroke for _ in range(2)][:-1])
        pitches += expression.bend[(np.minimum(times, last.end - 0.002) * POINTS_A_SECOND).astype(int)]
        places = np.cumsum(2 ** ((pitches - first.midi_pitch) / 12))
        source = sound(first.midi_pitch, int(places[-1]) + 2)
        samples = np.interp(places, np.arange(len(source)), source)
    else:
        samples = sound(first.midi_pitch, len(times))
    stopping = samples[int(held_s * RATE) :]
    stopping *= np.linspace(1, 0, len(stopping)) ** 2
    level_db = (
        first.level_db + random.normal(0, hand.unevenness_db) + expression.dynamic_db[points(first.start)]
    )
    mix_in(expression.take, first.start, samples * gain(level_db))
    for time in (
        first.start + held_s,
        *(note.start for note in stroke[1:]),
    ):  # a finger or the pick meets the string
        touch = strings.knock(random, log_uniform(random, 0.002, 0.03))
        mix_in(expression.take, time, touch * gain(level_db + hand.touch_db + random.normal(0, 3)))
    return samples


def _draw_instrument(random: Random, real: list[RealPluck]) -> tuple[float | None, Sound]:
    """The middle of its range, if it has a pitch, and its sound."""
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


def _mark(take: Take, stroke: list[Note], samples: Floats, pitched: bool) -> None:
    start, truth = stroke[0].start, take.truth
    levels_db = step_levels_db(np.pad(samples, (0, RATE // 10)), 5)
    held_until, gone = (
        start + STEP_S * np.flatnonzero(levels_db > levels_db.max() - under)[-1]
        for under in (HELD_DB, GONE_DB)
    )
    held_until = min(held_until, start + len(samples) / RATE - 0.01)
    truth["held"][steps(start, gone + 0.03)] = np.nan
    truth["held"][steps(start + STEP_S, held_until)] = 1
    for note in stroke:
        take.onsets_s = np.append(take.onsets_s, note.start)
        truth["onsets_known"][steps(note.start, note.start + 0.15)] &= note.start < held_until
        if pitched:
            after = truth[steps(note.start, gone + 3)]
            after["midi_pitch"], after["may_be_unpitched"] = note.midi_pitch, True
            truth["may_be_unpitched"][steps(note.start + STEP_S, min(held_until, note.end))] = False
            truth["note_pitch"][steps(note.start - 0.016, note.end)] = note.midi_pitch
            truth["pitch"][steps(held_until, gone)] |= label_bits("pitch", "none")
            unmarked = truth["pitch"][steps(note.start + 0.05, min(gone, note.end))]
            unmarked[unmarked == label_bits("pitch", "none")] |= label_bits("pitch", "steady")
