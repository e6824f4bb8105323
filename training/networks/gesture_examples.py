"""Hear a take through the finished note networks, and set each frame beside the right labels and trend.

Some takes are heard twice, as a player who repeats one exactly would be: out of step with the frames, and at
another gain.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hairpin.dsp.clock import HOP_SAMPLES, HOPS_A_STEP
from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.gestures.features import FEATURE_COUNT
from hairpin.models.gestures.network import LAG_COUNT, SMOOTHING_LAGS, TRACK_COUNT, TREND_UNIT
from hairpin.models.listener import Listener
from hairpin.models.notes.phases import RELEASE
from hairpin.models.vocabulary.tracks import DETECTOR_HOPS, DETECTORS, NONE
from training.material.dynamics import Dynamics
from training.material.take import RATE, Random, Take, gain

FRAME_SAMPLES = DETECTOR_HOPS * HOP_SAMPLES
STEPS_A_FRAME = DETECTOR_HOPS // HOPS_A_STEP
SECOND_GAIN_DB = (-9.0, 3.0)
# The level must not follow a release, which is known only some way into it, nor dip to an attack's foot.
HOLD_STEPS, ATTACK_STEPS = 20, 14
FASTEST_SEMITONES_PER_S = 40.0


def example_layout(hearings: int) -> np.dtype:
    return layout(
        features=(np.float16, (hearings, FEATURE_COUNT)),
        begins=np.bool_,
        allowed=(np.uint8, (TRACK_COUNT, LAG_COUNT)),  # a bit for each detector
        trend=(np.float16, 3),  # as the network should give it
        trend_weights=(np.float16, 3),
        is_phrased=np.bool_,  # by a player, and not by a curve
        is_dying=np.bool_,  # into a rest, where the slope has no truth but must not point up
    )


def hear(samples: Samples, weights: Records) -> tuple[Samples, Samples, np.ndarray]:
    """Each frame's features, the level that the trend's is an offset from, and whether the network ran.

    That level is NaN where no note is held.
    """
    features = np.zeros((len(samples) // FRAME_SAMPLES, FEATURE_COUNT), np.float32)
    bases_db, listener = np.zeros(len(features), np.float32), Listener(RATE, weights)
    state, inbox = listener.state["gestures"]["features"], listener.inbox[0, :FRAME_SAMPLES]
    in_reach, is_run = listener.state["gestures"]["frames_in_reach"], np.zeros(len(features), bool)
    newest, filled_db = state["values"][0], state["memory"]["past"]["filled_db"][0]
    for frame, block in enumerate(samples[: len(features) * FRAME_SAMPLES].reshape(-1, FRAME_SAMPLES)):
        inbox[:] = block
        listener.hear_notes(FRAME_SAMPLES)
        listener.hear_gestures(0)
        features[frame], bases_db[frame] = newest, filled_db[(frame + 1) % len(filled_db)]
        is_run[frame] = in_reach[0] > 0
    is_held = features[:, :RELEASE].any(axis=1)  # the first features are the note's phases
    return features, np.where(is_held, bases_db, np.nan), is_run


def gesture_example(
    take: Take, dynamics: Dynamics, weights: Records, hearings: int, random: Random
) -> Records:
    features, bases_db, is_run = hear(take.samples, weights)
    example = np.zeros(len(features), example_layout(hearings))
    example["features"][:, 0] = features
    for hearing in range(1, hearings):
        shifted = np.pad(take.samples, FRAME_SAMPLES // 2)[random.integers(FRAME_SAMPLES) :][
            : len(take.samples)
        ]
        features, _, is_also_run = hear(shifted * gain(random.uniform(*SECOND_GAIN_DB)), weights)
        example["features"][:, hearing], is_run = features, is_run | is_also_run
    for index, track in enumerate(DETECTORS):
        allowed = take.truth[track][::STEPS_A_FRAME]
        for lag, frames in enumerate(SMOOTHING_LAGS[index]):
            delayed = np.pad(allowed, (frames, 0), constant_values=1 << NONE)
            example["allowed"][:, index, lag] = delayed[: len(example)]
    line_db = np.pad(dynamics.line_db, (HOLD_STEPS, ATTACK_STEPS), "edge")
    levels_db = sliding_window_view(line_db, HOLD_STEPS + ATTACK_STEPS + 1).max(axis=1)
    slopes, slope_weights = dynamics.trend()
    slides = np.clip(take.truth["semitones_per_s"], -FASTEST_SEMITONES_PER_S, FASTEST_SEMITONES_PER_S)
    rows = np.c_[levels_db, slopes, slides, slope_weights][::STEPS_A_FRAME][: len(example)]
    rows[:, 0] -= bases_db
    example["trend"], example["trend_weights"] = (
        np.nan_to_num(rows[:, :3]) / TREND_UNIT,
        np.isfinite(rows[:, :3]),
    )
    example["trend_weights"][:, 1] = rows[:, 3]
    example["is_dying"] = (dynamics.fading() & (slope_weights < 1))[::STEPS_A_FRAME][: len(example)]
    example = example[is_run]
    example["begins"][:1] = True
    return example
