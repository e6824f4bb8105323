"""Play random phrases on strings, real or synthetic, that may be left to ring. Or clap them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import oaconvolve

from hairpin.dsp.clock import STEP_S
from training.material import etudes, melody, phrasing, strings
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
    drive_db: float  # of an overdrive, or 0
    sharpness: float  # semitones by which the first swing stretches the string
    bends_quickly: bool = False


class Instrument(NamedTuple):
    sound: Sound
    centre: float  # of its range
    is_pitched: bool = True
    is_clear: bool = True  # else it may be heard as having no pitch
    is_string: bool = True
    loses_octave: bool = False  # its odd partials die first, and then only memory knows the octave


class RealPluck(NamedTuple):
    samples: Floats  # from the onset, peaking at unit level
    midi_pitch: float


def pluck_line(
    random: Random,
    real_plucks: list[RealPluck],
    seconds: float,
    long_share: float,
    driven_share: float = 0.2,
    style: str = "melody",
) -> Take:
    """Licks are full of quick bends, picking repeats one pitch, and arpeggios are left to ring."""
    take = silent_take(seconds)
    instrument = _draw_instrument(random, real_plucks)
    centre, is_driven = instrument.centre, instrument.is_string and random.random() < driven_share
    hand = Hand(
        rings_share=random.choice([0, 0, 0.3, 1, 1]) * (not is_driven),
        frets=instrument.is_string and random.random() < (0.8 if is_driven else 0.4),
        stop_s=log_uniform(random, 0.003, 0.08),
        touch_db=random.choice([-99, random.uniform(-36, -16)]),
        unevenness_db=random.uniform(0, 2.5),
        drive_db=is_driven * random.uniform(6, 38),
        sharpness=random.choice([0, 0.15, 0.4]),
    )
    if style == "arpeggios":
        hand = hand._replace(rings_share=1, frets=False, drive_db=0)
    elif style == "licks":
        hand = hand._replace(rings_share=0, frets=instrument.is_string, bends_quickly=True)
    expression = Expression(take, random)
    if style in ("picking", "arpeggios"):
        phrases = (etudes.repeats if style == "picking" else etudes.arpeggios)(random, seconds, centre)
    else:
        phrases = melody.compose(random, seconds, centre, min(9, centre - 21), long_share)
    for phrase in phrases:
        phrasing.mark_steady_phrase(take, phrase)
        phrasing.shape_phrase(expression, phrase, False, False)
        strokes = _strokes(phrase, hand)
        for stroke, following in zip(strokes, [*strokes[1:], None], strict=True):
            restruck = following is not None and abs(following[0].midi_pitch - stroke[-1].midi_pitch) < 0.5
            samples = _play_stroke(expression, hand, instrument.sound, stroke, restruck)
            _mark(take, stroke, samples, instrument)
    expression.mark_note_pitches(on_one_string=True)
    if instrument.is_string and random.random() < 0.4:
        take.samples = oaconvolve(take.samples, strings.draw_body(random))[: len(take.samples)]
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
        if hand.bends_quickly:
            etudes.slide_quickly(expression, last, is_fingered=False)
        else:
            phrasing.bend_string(expression, last)
        edges = [note.start + side for note in stroke for side in (-0.002, 0.002)][1:]
        pitches = np.interp(times, edges, [note.midi_pitch for note in stroke for _ in range(2)][:-1])
        pitches += expression.bend[(np.minimum(times, last.end - 0.002) * POINTS_A_SECOND).astype(int)]
        pitches += hand.sharpness * np.exp((first.start - times) / 0.08)
        places = np.cumsum(2 ** ((pitches - first.midi_pitch) / 12))
        source = sound(first.midi_pitch, int(places[-1]) + 2)
        samples = np.interp(places, np.arange(len(source)), source)
    else:
        samples = sound(first.midi_pitch, len(times))
    stopping = samples[int(held_s * RATE) :]
    stopping *= np.linspace(1, 0, len(stopping)) ** 2
    samples = strings.overdriven(samples, hand.drive_db) if hand.drive_db else samples
    level_db = (
        first.level_db + random.normal(0, hand.unevenness_db) + expression.dynamic_db[points(first.start)]
    )
    mix_in(expression.take, first.start, samples * gain(level_db))
    touches = [first.start + held_s, *(note.start for note in stroke[1:])]
    for time in touches + [first.start - random.uniform(0.015, 0.07)] * (random.random() < 0.3):
        touch = strings.knock(
            random, log_uniform(random, 0.002, 0.03)
        )  # a finger or the pick meets the string
        mix_in(expression.take, time, touch * gain(level_db + hand.touch_db + random.normal(0, 3)))
    return samples


def _draw_instrument(random: Random, real: list[RealPluck]) -> Instrument:
    kind, string = random.random(), strings.draw_string(random)
    if kind < 0.06:
        time_constant_s = log_uniform(random, 0.008, 0.08)

        def clap(_: float, count: int) -> Floats:
            return np.pad(strings.knock(random, time_constant_s), (0, count))[:count]

        return Instrument(clap, 60, is_pitched=False, is_string=False)
    if kind < 0.2:
        ratios, is_clear = strings.BARS[random.choice(len(strings.BARS), p=[0.15, 0.1, 0.15, 0.4, 0.2])]
        bar = partial(strings.strike, string, ratios, random=random)
        return Instrument(bar, random.uniform(55, 88 if is_clear else 76), is_clear=is_clear, is_string=False)
    if kind < 0.72:
        return Instrument(
            partial(strings.pluck, string, random=random),
            random.uniform(27, 84),
            loses_octave=string.odd_fall > 1,
        )
    source = real[random.integers(len(real))]

    def transposed(midi_pitch: float, count: int) -> Floats:
        places = np.arange(count) * 2 ** ((midi_pitch - source.midi_pitch) / 12)
        return np.interp(places, np.arange(len(source.samples)), source.samples, right=0)

    return Instrument(transposed, source.midi_pitch - random.uniform(0, 10))


def _mark(take: Take, stroke: list[Note], samples: Floats, instrument: Instrument) -> None:
    start, truth = stroke[0].start, take.truth
    levels_db = step_levels_db(np.pad(samples, (0, RATE // 10)), 5)
    held_until, gone = (
        start + STEP_S * np.flatnonzero(levels_db > levels_db.max() - under)[-1]
        for under in (HELD_DB, GONE_DB)
    )
    held_until = min(held_until, start + len(samples) / RATE - 0.01)
    truth["held"][steps(start, gone + 0.03)] = np.nan
    take.allow("loudness", start, gone, "steady")
    take.allow("loudness", held_until, stroke[-1].end, "none")
    truth["held"][steps(start + STEP_S, held_until)] = 1
    for note in stroke:
        take.onsets_s = np.append(take.onsets_s, note.start)
        truth["onsets_known"][steps(note.start, note.start + 0.15)] &= note.start < held_until
        if instrument.is_pitched:
            after = truth[steps(note.start, gone + 3)]
            after["midi_pitch"], after["may_be_unpitched"] = note.midi_pitch, True
            truth["may_be_unpitched"][
                steps(note.start + STEP_S, min(held_until, note.end))
            ] = not instrument.is_clear
            if instrument.loses_octave:
                after["midi_pitch"][12:] = np.nan
            truth["note_pitch"][steps(note.start - 0.016, note.end)] = note.midi_pitch
            truth["pitch"][steps(held_until, gone)] |= label_bits("pitch", "none")
            unmarked = truth["pitch"][steps(note.start + 0.05, min(gone, note.end))]
            unmarked[unmarked == label_bits("pitch", "none")] |= label_bits("pitch", "steady")
