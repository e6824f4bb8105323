"""Hear a take through the finished note networks, and set each frame beside the cues that would be right.

Each take is heard twice, as a player who repeats it exactly would be: out of step with the frames, and at
another gain.
"""

import numpy as np

from hairpin.dsp.clock import HOP_SAMPLES, HOPS_A_STEP
from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.contours.gesture_clues import CLUE_COUNT
from hairpin.models.contours.phrase_memory import HOPS_A_FRAME
from hairpin.models.cues import CUES, HINDSIGHT_COUNT, HINDSIGHTS, NONE, TRACK_COUNT
from hairpin.models.listener import Listener
from training.material.take import RATE, Random, Take, gain

FRAME_SAMPLES = HOPS_A_FRAME * HOP_SAMPLES
STEPS_A_FRAME = HOPS_A_FRAME // HOPS_A_STEP
HEARINGS, SECOND_GAIN_DB = 2, (-9.0, 3.0)

GESTURE_LESSON = layout(
    clues=(np.float16, (HEARINGS, CLUE_COUNT)),
    begins=np.bool_,
    allowed=(np.uint8, (TRACK_COUNT, HINDSIGHT_COUNT)),  # a bit for each cue
)


def clues_of(samples: Samples, weights: Records) -> Samples:
    clues = np.zeros((len(samples) // FRAME_SAMPLES, CLUE_COUNT), np.float32)
    listener = Listener(RATE, weights)
    newest = listener.state["cueing"]["clues"]["values"][0]
    for frame in range(len(clues)):
        listener.hear(samples[frame * FRAME_SAMPLES :][:FRAME_SAMPLES])
        clues[frame] = newest
    return clues


def gesture_lesson(take: Take, weights: Records, random: Random) -> Records:
    half = FRAME_SAMPLES // 2
    shifted = np.pad(take.samples, half)[random.integers(FRAME_SAMPLES) :][: len(take.samples)]
    hearings = take.samples, shifted * gain(random.uniform(*SECOND_GAIN_DB))
    clues = np.stack([clues_of(samples, weights) for samples in hearings], 1)
    lesson = np.zeros(len(clues), GESTURE_LESSON)
    lesson["clues"], lesson["begins"][0] = clues, True
    for index, track in enumerate(CUES):
        allowed = take.truth[track][::STEPS_A_FRAME]
        for hindsight, frames in enumerate(HINDSIGHTS[index]):
            delayed = np.pad(allowed, (frames, 0), constant_values=1 << NONE)
            lesson["allowed"][:, index, hindsight] = delayed[: len(lesson)]
    return lesson
