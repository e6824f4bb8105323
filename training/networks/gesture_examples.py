"""Hear a take through the finished note networks, and set each frame beside the right labels.

Each take is heard twice, as a player who repeats it exactly would be: out of step with the frames, and at
another gain.
"""

import numpy as np

from hairpin.dsp.clock import HOP_SAMPLES, HOPS_A_STEP
from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.gestures.features import FEATURE_COUNT
from hairpin.models.gestures.network import LAG_COUNT, SMOOTHING_LAGS, TRACK_COUNT
from hairpin.models.listener import Listener
from hairpin.models.vocabulary.tracks import DETECTOR_HOPS, DETECTORS, NONE
from training.material.take import RATE, Random, Take, gain

FRAME_SAMPLES = DETECTOR_HOPS * HOP_SAMPLES
STEPS_A_FRAME = DETECTOR_HOPS // HOPS_A_STEP
HEARINGS, SECOND_GAIN_DB = 2, (-9.0, 3.0)

GESTURE_EXAMPLE = layout(
    features=(np.float16, (HEARINGS, FEATURE_COUNT)),
    begins=np.bool_,
    allowed=(np.uint8, (TRACK_COUNT, LAG_COUNT)),  # a bit for each detector
)


def features_of(samples: Samples, weights: Records) -> Samples:
    features = np.zeros((len(samples) // FRAME_SAMPLES, FEATURE_COUNT), np.float32)
    listener = Listener(RATE, weights)
    newest = listener.state["gestures"]["features"]["values"][0]
    for frame in range(len(features)):
        listener.hear(samples[frame * FRAME_SAMPLES :][:FRAME_SAMPLES])
        features[frame] = newest
    return features


def gesture_example(take: Take, weights: Records, random: Random) -> Records:
    half = FRAME_SAMPLES // 2
    shifted = np.pad(take.samples, half)[random.integers(FRAME_SAMPLES) :][: len(take.samples)]
    hearings = take.samples, shifted * gain(random.uniform(*SECOND_GAIN_DB))
    features = np.stack([features_of(samples, weights) for samples in hearings], 1)
    example = np.zeros(len(features), GESTURE_EXAMPLE)
    example["features"], example["begins"][0] = features, True
    for index, track in enumerate(DETECTORS):
        allowed = take.truth[track][::STEPS_A_FRAME]
        for lag, frames in enumerate(SMOOTHING_LAGS[index]):
            delayed = np.pad(allowed, (frames, 0), constant_values=1 << NONE)
            example["allowed"][:, index, lag] = delayed[: len(example)]
    return example
