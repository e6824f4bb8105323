"""The gesture network, and what its outputs mean.

For each track it gives the probability of each detector now, and at several lags (fixed-lag smoothing). A
crescendo across a melody shows itself only after some notes, and is then dated from where it began.
"""

import numpy as np

from hairpin.dsp import network
from hairpin.dsp.state import Record, layout
from hairpin.jit import realtime
from hairpin.models.gestures import features
from hairpin.models.gestures.phrase_memory import remember_hop
from hairpin.models.notes.phases import OFF
from hairpin.models.vocabulary.tracks import DETECTOR_COUNT, DETECTOR_REACH_FRAMES, NONE

# By track, in frames of 16 ms.
SMOOTHING_LAGS = np.array(
    [(0, 6, 16, 34, 68, DETECTOR_REACH_FRAMES["loudness"]), (0, 3, 7, 12, 19, DETECTOR_REACH_FRAMES["pitch"])]
)
TRACK_COUNT, LAG_COUNT = SMOOTHING_LAGS.shape
# By track, how long a gesture can outlast its note: a crescendo crosses the gaps between detached ones.
GAP_FRAMES = np.array([44, 4])
LONG_REST_FRAMES = int(SMOOTHING_LAGS.max() + GAP_FRAMES.max()) + 1
RESTING_SCORE = 40.0  # outbids any output of the network
WIDTH = 72
OUTPUTS = TRACK_COUNT * LAG_COUNT * DETECTOR_COUNT

PROBABILITIES = layout(of=(np.float32, (TRACK_COUNT, LAG_COUNT, DETECTOR_COUNT)))
GESTURE_WEIGHTS, _NETWORK = network.recurrent_layouts(features.FEATURE_COUNT, WIDTH, OUTPUTS)
GESTURE_NETWORK = layout(
    features=features.GESTURE_FEATURES,
    network=_NETWORK,
    probabilities=PROBABILITIES,
    frames_in_reach=np.int64,  # counts down through a rest, so that at 0 no note is within reach
)


@realtime
def follow_gestures(
    gestures: Record, weights: Record, frame: Record, note: Record, note_outputs: Record
) -> None:
    """Take a hop. `probabilities` changes when it completes a frame."""
    if not remember_hop(gestures.features.memory, frame, note):
        return
    features.gather(gestures.features, frame, note, note_outputs)
    network.step(weights, gestures.network, gestures.features.values)
    gestures.frames_in_reach = max(gestures.frames_in_reach - 1, 0) if note.phase == OFF else LONG_REST_FRAMES
    rest_frames = LONG_REST_FRAMES - gestures.frames_in_reach
    for track in range(TRACK_COUNT):
        for lag in range(LAG_COUNT):
            probabilities = gestures.probabilities.of[track, lag]
            for detector in range(DETECTOR_COUNT):
                probabilities[detector] = gestures.network.outputs[
                    (track * LAG_COUNT + lag) * DETECTOR_COUNT + detector
                ]
            if rest_frames > SMOOTHING_LAGS[track, lag] + GAP_FRAMES[track]:  # under a gate, or bleed
                probabilities[NONE] = RESTING_SCORE
            network.softmax(probabilities)
