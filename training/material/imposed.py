"""Hairpins and accents put on a real performance, as a gain whose truth is exact."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from hairpin.dsp.clock import STEP_S
from training.material.curves import POINTS_A_SECOND, points
from training.material.dynamics import Dynamics
from training.material.expression import Expression
from training.material.take import (
    RATE,
    STEP_SAMPLES,
    Random,
    Take,
    gain,
    label_bits,
    log_uniform,
    step_levels_db,
    steps,
    wander,
)

PEAK_HOLD_S = 0.6  # bridges the gaps between notes
MOST_DRIFT_DB = 8.0
SHAPED_DB = 22.0  # what lies further under the playing nearby is a rest
_RAMPS = label_bits("loudness", "crescendo", "decrescendo")
_STEADY = label_bits("loudness", "steady")


def with_dynamics(take: Take, random: Random) -> Take:
    """The take must be a copy: its truth is changed in place."""
    onsets = take.onsets_s[(take.onsets_s > 0) & (take.onsets_s < take.seconds - 0.5)]
    natural, expression = take.truth["loudness"].copy(), Expression(take, random)
    expression.dynamic_db[:] = random.uniform(-20, -8)
    levels_db = step_levels_db(take.samples, 6)
    ramp_share, accent_share, free_from = (
        random.choice([0.03, 0.5, 0.5]),
        random.choice([0.05, 0.2, 0.5]),
        0.0,
    )
    for index, (onset, following) in enumerate(
        zip(onsets, [*onsets[1:], take.seconds][: len(onsets)], strict=True)
    ):
        end = min(onset + log_uniform(random, 2, 9), take.seconds)
        span = natural[steps(onset, end)]
        if onset < free_from:
            continue
        if (
            random.random() < ramp_share
            and end - onset > 2
            and _is_one_phrase(span)
            and np.mean(span & _RAMPS > 0) < 0.25
        ):
            _level_out(expression, levels_db, onset, end)
            expression.hairpin(onset, end, expression.room_for(onset, random.uniform(10, 22)))
            free_from = end + random.choice([0, 1.5, 3])
        elif index > 1 and random.random() < accent_share:
            fall_s = log_uniform(random, 0.13, 0.55)
            if following - onset > fall_s + 0.15 and _is_like_those_before(levels_db, onset, following):
                free_from = (
                    expression.sforzando(onset + random.uniform(-0.01, 0.01), fall_s, random.uniform(9.5, 17))
                    + 1.5
                )
    times = np.arange(len(take.samples)) * POINTS_A_SECOND / RATE
    curve = gain(expression.dynamic_db + expression.ripple_db)[: points(take.seconds) + 1]
    take.samples = take.samples * np.interp(times, np.arange(len(curve)), curve).astype(np.float32)
    return take


def with_level_jitter(take: Take, random: Random) -> Take:
    """The level wanders too little to be a gesture, so that no contour can be learned by heart."""
    wandering_db = random.uniform(0.3, 1.3) * wander(random, len(take.truth) + 1, random.uniform(25, 80))
    take.samples = take.samples * gain(
        np.interp(np.arange(len(take.samples)) / STEP_SAMPLES, np.arange(len(wandering_db)), wandering_db)
    ).astype(np.float32)
    return take


def with_other_contrast(take: Take, random: Random) -> Take:
    """The player's own shaping, made wider or narrower. Its ramps are read from the result."""
    dynamics = Dynamics(take.samples)
    shape_db = gaussian_filter1d(-np.minimum(dynamics.under_db, SHAPED_DB), 0.2 / STEP_S)
    contrast = log_uniform(random, 0.7, 1.4) * np.exp(0.22 * wander(random, len(shape_db), 2.5 / STEP_S))
    curve_db = (contrast - 1) * (shape_db - np.median(shape_db))
    take.samples = take.samples * gain(np.repeat(curve_db, STEP_SAMPLES)).astype(np.float32)
    return take


def _level_out(expression: Expression, levels_db: np.ndarray, start: float, end: float) -> None:
    """Undo the player's own drift. It could cancel half of a hairpin, whose truth only memory would give."""
    peaks_db = maximum_filter1d(levels_db[steps(start, end)], int(PEAK_HOLD_S / STEP_S))
    drift_db = np.polyfit(np.linspace(0, 1, len(peaks_db)), peaks_db, 1)[0]
    times = np.arange(len(expression.ripple_db)) / POINTS_A_SECOND
    expression.ripple_db -= np.interp(
        times, (start, end), (0, np.clip(drift_db, -MOST_DRIFT_DB, MOST_DRIFT_DB))
    )


def _is_one_phrase(labels: np.ndarray) -> bool:
    return bool(np.mean(labels & _STEADY > 0) > 0.9)


def _is_like_those_before(levels_db: np.ndarray, onset: float, end: float) -> bool:
    """An accent on a note that speaks late, or is much weaker than the last ones, would not stand out."""
    spoken_db = levels_db[int((onset + 0.07) / STEP_S)]
    return bool(
        spoken_db > levels_db[steps(onset, end)].max() - 4
        and spoken_db > levels_db[steps(onset - 1.5, onset + 0.01)].max() - 5
    )
