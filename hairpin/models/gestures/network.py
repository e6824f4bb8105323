"""The gesture network, and what its outputs mean.

For each track it gives the probability of each detector now, and at several lags (fixed-lag smoothing). A
crescendo across a melody shows itself only after some notes, and is then dated from where it began.

Three more outputs are the trend. They stand outside the softmax, so they go on under any label.
"""

import numpy as np

from hairpin.dsp import network, recurrent
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.gestures import features, flutter
from hairpin.models.gestures.phrase_memory import (
    DIP_FRAMES,
    FRAME_S,
    ago,
    prepare_phrase_memory,
    remember_hop,
)
from hairpin.models.notes.phases import OFF, RELEASE
from hairpin.models.vocabulary.tracks import DETECTOR_COUNT, DETECTOR_REACH_FRAMES, NONE

# By track, in frames of 16 ms.
SMOOTHING_LAGS = np.array(
    [(0, 8, 24, 60, DETECTOR_REACH_FRAMES["loudness"]), (0, 4, 9, 17, DETECTOR_REACH_FRAMES["pitch"])]
)
TRACK_COUNT, LAG_COUNT = SMOOTHING_LAGS.shape
# By track, how long a gesture can outlast its note: a crescendo crosses the gaps between detached ones.
GAP_FRAMES = np.array([76, 4])
LONG_REST_FRAMES = int(SMOOTHING_LAGS.max() + GAP_FRAMES.max()) + 1
RESTING_SCORE = 40.0  # outbids any output of the network
WIDTH = 72
LABEL_OUTPUTS = TRACK_COUNT * LAG_COUNT * DETECTOR_COUNT
LEVEL_OFFSET, LEVEL_SLOPE, PITCH_SLOPE = range(LABEL_OUTPUTS, LABEL_OUTPUTS + 3)
OUTPUTS = LABEL_OUTPUTS + 3
TREND_UNIT = 4.0  # an output of 1 is so many dB, dB a second or semitones a second
TREND_SMOOTHING_S = 0.03  # of the level, so that a filter which follows it does not chatter
SLIGHT_SEMITONES_PER_S = 0.2  # the output is this noisy on a held note

PROBABILITIES = layout(of=(np.float32, (TRACK_COUNT, LAG_COUNT, DETECTOR_COUNT)))
TREND = layout(level_db=np.float32, db_per_s=np.float32, semitones_per_s=np.float32)
GESTURE_WEIGHTS, FIXED_POINT_WEIGHTS, _NETWORK = recurrent.layouts(features.FEATURE_COUNT, WIDTH, OUTPUTS)
GESTURE_NETWORK = layout(
    features=features.GESTURE_FEATURES,
    network=_NETWORK,
    probabilities=PROBABILITIES,
    trend=TREND,
    frames_in_reach=np.int64,  # counts down through a rest, so that at 0 no note is within reach
)


def prepare_gesture_network(gestures: Records) -> None:
    prepare_phrase_memory(gestures["features"]["memory"])
    gestures["probabilities"]["of"][..., NONE] = 1
    gestures["trend"]["level_db"] = SILENCE_DB


@realtime
def follow_gestures(gestures: Record, weights: Record, heard: Record) -> None:
    """Take a hop. `probabilities` and `trend` change when it completes a frame."""
    frame, note = heard.frame, heard.note
    flutter.follow_hop(gestures.features.flutter, frame.loudness_db)
    if not remember_hop(gestures.features.memory, frame, note):
        return
    if note.phase == OFF and gestures.frames_in_reach == 0:  # a long rest costs nothing
        _follow_trend(gestures, frame, note, LONG_REST_FRAMES)
        return
    features.gather(gestures.features, heard)
    recurrent.step(weights, gestures.network, gestures.features.values)
    gestures.frames_in_reach = gestures.frames_in_reach - 1 if note.phase == OFF else LONG_REST_FRAMES
    rest_frames = LONG_REST_FRAMES - gestures.frames_in_reach
    _follow_trend(gestures, frame, note, rest_frames)
    for track in range(TRACK_COUNT):
        for lag in range(LAG_COUNT):
            probabilities = gestures.probabilities.of[track, lag][:DETECTOR_COUNT]
            for detector in range(DETECTOR_COUNT):
                probabilities[detector] = gestures.network.outputs[
                    (track * LAG_COUNT + lag) * DETECTOR_COUNT + detector
                ]
            if rest_frames > SMOOTHING_LAGS[track, lag] + GAP_FRAMES[track]:  # under a gate, or bleed
                probabilities[NONE] = RESTING_SCORE
            network.softmax(probabilities)


@inline
def _follow_trend(gestures: Record, frame: Record, note: Record, rest_frames: int) -> None:
    """The level holds through a rest. Until the first note it is the room's."""
    trend, outputs, memory = gestures.trend, gestures.network.outputs, gestures.features.memory
    share = FRAME_S / TREND_SMOOTHING_S
    slide = TREND_UNIT * outputs[PITCH_SLOPE]
    slide -= min(max(slide, -SLIGHT_SEMITONES_PER_S), SLIGHT_SEMITONES_PER_S)
    trend.semitones_per_s = slide if note.phase != OFF else 0.0
    trend.db_per_s = TREND_UNIT * outputs[LEVEL_SLOPE] if rest_frames < DIP_FRAMES else 0.0
    if memory.note_count == 0:
        trend.level_db = frame.level_db
    elif note.phase < RELEASE:
        move_db = ago(memory, 0).filled_db + TREND_UNIT * outputs[LEVEL_OFFSET] - trend.level_db
        if move_db > 0 or not note.rising:  # the foot of an attack is no softer phrase
            trend.level_db += share * move_db
