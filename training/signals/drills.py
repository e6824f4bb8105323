"""Synthesised playing that the recordings lack, each with the gestures that a musician would name.

The tests hold Hairpin to them.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from hairpin.dsp.synth import SILENT_DB, alternate, hiss, tone, waver

RATE = 16_000
LEAD_S = 0.4

Point = tuple[float, float]  # seconds, and a level or a pitch
Curve = Sequence[Point]
Render = Callable[[], np.ndarray]


class Drill(NamedTuple):
    render: Render
    loudness: tuple[str, ...] = ()
    pitch: tuple[str, ...] = ()
    notes: int | None = 1


def in_a_room(*sounds: np.ndarray, gap_s: float = 0.0) -> np.ndarray:
    gap, lead = np.zeros(round(gap_s * RATE)), np.zeros(round(LEAD_S * RATE))
    samples = np.concatenate([lead, *(part for sound in sounds for part in (sound, gap)), lead, lead])
    return (samples + hiss(len(samples), -75)).astype(np.float32)


def reverberant(dry: np.ndarray, wet_db: float, decay_s: float, seed: int) -> np.ndarray:
    count = round(decay_s * RATE)
    tail, dry = hiss(count, 0, seed) * np.logspace(0, -3, count), np.pad(dry, (0, count))
    return dry + 10 ** (wet_db / 20) * fftconvolve(dry, tail / np.linalg.norm(tail))[: len(dry)]


def note(
    levels: Curve, pitches: Curve = ((0, 62),), attack_s: float = 0.03, release_s: float = 0.06
) -> np.ndarray:
    (_, first_db), (end, _) = levels[0], levels[-1]
    curve = [(0, first_db - 40), (attack_s, first_db), *levels[1:], (end + release_s, SILENT_DB)]
    return tone(pitches, curve, RATE)


def played(*levels: Point, pitches: Curve = ((0, 62),), **options: float) -> Render:
    return lambda: in_a_room(note(levels, pitches, **options))


def bent(*pitches: Point, hold_s: float = 0.8) -> Render:
    return played((0, -22), (pitches[-1][0] + hold_s, -22), pitches=pitches)


def detached(levels_db: Iterable[float], note_s: float, gap_s: float) -> np.ndarray:
    scale = [60, 62, 64, 65, 67, 69, 67, 65, 64, 62]
    notes = [
        note([(0, level), (note_s, level - 1)], [(0, scale[i % len(scale)])], attack_s=0.02, release_s=0.04)
        for i, level in enumerate(levels_db)
    ]
    return in_a_room(*notes, gap_s=gap_s)


def slurred(pitches: Iterable[float], note_s: float) -> Render:
    steps = [(i * note_s + offset, p) for i, p in enumerate(pitches) for offset in (0.012, note_s)]
    return bent(*steps, hold_s=0.3)


def plucked(midi_pitch: float, db_per_s: float, seconds: float = 3.0) -> np.ndarray:
    """A string: its upper partials die first."""
    times = np.arange(round(seconds * RATE)) / RATE
    hertz = 440 * 2 ** ((midi_pitch - 69) / 12)
    partials = sum(
        np.sin(2 * np.pi * k * hertz * times) / k * 10 ** (-db_per_s * (0.8 + 0.2 * k) * times / 20)
        for k in range(1, min(12, int(RATE / 2 / hertz)))
    )
    return 0.2 * partials * np.minimum(1, np.minimum(times / 0.002, (seconds - times) / 0.05))


def fading_fundamental() -> np.ndarray:
    """The odd partials vanish for a while, so that any pitch tracker hears the octave above."""
    times = np.arange(3 * RATE) / RATE
    odd = np.interp(times, [1, 1.1, 1.5, 1.6], [1, 0, 0, 1])
    weights = {1: 0.25 * odd, 2: 1, 3: 0.15 * odd, 4: 0.5, 6: 0.2}
    wave = sum(weight * np.sin(2 * np.pi * k * 196 * times) for k, weight in weights.items())
    return in_a_room(0.1 * wave * np.minimum(1, np.minimum(times, 3 - times) / 0.03))


UP, DOWN, ACCENT, SLIDE = ("crescendo",), ("decrescendo",), ("sforzando",), ("glissando",)
DRILLS = {
    "held note": Drill(played((0, -22), (3, -22))),
    "slow attack": Drill(played((0, -22), (2, -22), attack_s=0.25, release_s=0.4)),
    "organ-like decay": Drill(played((0, -18), (0.25, -21), (2, -21))),
    "sudden piano": Drill(played((0, -18), (1.5, -18), (1.55, -24), (3, -24))),
    "20 s crescendo": Drill(played((0, -42), (20, -15)), UP),
    "faint 20 s crescendo": Drill(played((0, -30), (20, -18)), UP),
    "decrescendo into silence": Drill(played((0, -16), (1, -16), (2.2, -28), release_s=0.2), DOWN),
    "12 s decrescendo": Drill(played((0, -15), (0.8, -15), (13, -40)), DOWN),
    "decrescendo from the attack": Drill(played((0, -15), (2.5, -33), attack_s=0.07), DOWN),
    "quick crescendo": Drill(played((0, -32), (1, -32), (1.8, -17), (2.6, -17)), UP),
    "quick decrescendo": Drill(played((0, -17), (1, -17), (1.9, -31), (2.8, -31)), DOWN),
    "crescendo from the attack": Drill(played((0, -36), (2, -16)), UP),
    "swell": Drill(played((0, -36), (2, -16), (4, -36)), UP + DOWN),
    "two crescendi": Drill(
        played((0, -40), (0.8, -40), (2, -29), (3.6, -29), (4.8, -18), (5.5, -18)), UP + UP
    ),
    "sforzando": Drill(played((0, -28), (1, -28), (1.05, -16), (1.5, -28), (2.5, -28)), ACCENT),
    "sforzando, crescendo": Drill(
        played((0, -30), (1, -30), (1.05, -17), (1.4, -30), (3.4, -14)), ACCENT + UP
    ),
    "fortepiano": Drill(played((0, -14), (0.35, -27), (2, -27)), ACCENT),
    "fortepiano, crescendo": Drill(played((0, -14), (0.3, -30), (0.6, -30), (2.6, -14)), ACCENT + UP),
    "fortepiano into crescendo": Drill(played((0, -14), (0.35, -30), (2.6, -14)), ACCENT + UP),
    "glissando with crescendo": Drill(
        played((0, -34), (0.8, -34), (2.3, -18), (3, -18), pitches=[(0.8, 60), (2.3, 67)]), UP, SLIDE, notes=2
    ),
    "octave error": Drill(fading_fundamental),
    "fast glissando": Drill(bent((0.8, 60), (1.2, 72)), pitch=SLIDE, notes=2),
    "slow glissando": Drill(bent((0.8, 67), (4.8, 62)), pitch=SLIDE, notes=2),
    "very slow glissando": Drill(bent((0.8, 60), (6.8, 63)), pitch=SLIDE, notes=2),
    "low glissando": Drill(bent((0.8, 36), (2, 41)), pitch=SLIDE, notes=2),
    "high glissando": Drill(bent((0.8, 98), (2, 105)), pitch=SLIDE, notes=2),
    "glissando from the attack": Drill(bent((0, 57), (1.2, 64), hold_s=0.05), pitch=SLIDE),
    "up and down": Drill(bent((0.6, 55), (1.2, 60), (1.4, 60), (2, 55)), pitch=SLIDE + SLIDE),
    "slurred scale": Drill(slurred([60, 62, 64, 65, 67, 69, 71, 72], 0.3), notes=8),
    "fast slurred scale": Drill(slurred([72, 71, 69, 67, 65, 64, 62, 60, 59, 57], 0.12), notes=10),
    "chromatic run": Drill(slurred(range(60, 70), 0.15), notes=10),
    "slow alternation": Drill(slurred([60, 62] * 4, 0.3), notes=8),
}
for count, note_s, gap_s in (12, 0.15, 0.08), (8, 0.3, 0.15), (8, 0.12, 0.35), (6, 0.6, 0.3):
    for name, ends_db, expected in (
        ("crescendo", (-38, -16), UP),
        ("decrescendo", (-16, -38), DOWN),
        ("even", (-22, -22), ()),
    ):
        run = partial(detached, np.linspace(*ends_db, count), note_s, gap_s)
        DRILLS[f"detached {name}, {note_s} s notes"] = Drill(run, expected, notes=count)
for midi_pitch, db_per_s in (40, 5), (52, 9), (64, 16), (76, 40):
    DRILLS[f"pluck at {db_per_s} dB/s"] = Drill(
        partial(lambda *how: in_a_room(plucked(*how)), midi_pitch, db_per_s)
    )
DRILLS["repeated plucks"] = Drill(lambda: in_a_room(*[plucked(57, 16, 0.9)] * 4), notes=4)
for span_db, rate_hz in (6, 6), (12, 5), (6, 10), (12, 13):
    pulsing = played((0, -22), *waver(0.5, 2.5, -22, span_db, rate_hz), (3, -22))
    DRILLS[f"tremolo of {span_db} dB at {rate_hz} Hz"] = Drill(pulsing, ("tremolo",))
for span, rate_hz in (0.3, 5), (0.6, 7), (1, 5.5), (1.6, 6):
    DRILLS[f"vibrato of {span} at {rate_hz} Hz"] = Drill(
        bent(*waver(0.6, 2.6, 67, span, rate_hz)), pitch=("vibrato",)
    )
for step, rate_hz in (1, 5), (1, 8), (2, 6.5), (3, 6), (2, 10):
    trill = bent(*alternate(0.6, 2.4, 67, 67 + step, rate_hz))
    DRILLS[f"trill of {step} at {rate_hz} Hz"] = Drill(trill, pitch=("trill",), notes=None)
