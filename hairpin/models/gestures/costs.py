"""What it costs to call the last so many frames one detector, by the network's outputs at each lag."""

import numpy as np

from hairpin.dsp.logarithm import log
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, load, store, whole_rows, zeros
from hairpin.models.decoding.viterbi import Scores, scores
from hairpin.models.gestures.network import LAG_COUNT, SMOOTHING_LAGS
from hairpin.models.gestures.phrase_memory import FRAME_S
from hairpin.models.vocabulary.tracks import DETECTOR_COUNT, DETECTORS, NONE, STEADY

NATS_A_FRAME = np.float32(FRAME_S / 0.1)  # the network's opinions are about 0.1 s apart
LEAST_PROBABILITY = np.float32(0.01)  # so that a moment's certainty can be outweighed
SEGMENT_COST = np.float32(0.02)  # of two equal readings, the one in fewer pieces wins
# In melodies a ramp outlasts a pause, so the network lets it. On a level that stands still, it is over.
LEVEL_SHARE, LEVEL_LAGS = 0.01, 3
_RAMPS = tuple(map(DETECTORS["loudness"].index, ("crescendo", "decrescendo")))
LONGEST_FRAMES = whole_rows(int(SMOOTHING_LAGS.max()))
# How much each lag counts in a segment of each length. Between two, the log odds go in a line.
_SHARES = [
    [np.interp(range(LONGEST_FRAMES), ages, own) for own in np.eye(LAG_COUNT)] for ages in SMOOTHING_LAGS
]
_NATS_BY_LENGTH = NATS_A_FRAME * np.cumsum(_SHARES, axis=-1).astype(np.float32)

ODDS = layout(
    track=np.int64,
    is_level=np.bool_,
    log_odds=(np.float32, (DETECTOR_COUNT, LAG_COUNT)),
    present_log_odds=(np.float32, DETECTOR_COUNT),  # against all the other detectors
    totals=(np.float32, (DETECTOR_COUNT, LONGEST_FRAMES)),  # in nats, by the segment's length less one
)


@realtime
def price_detectors(odds: Record, probabilities: Samples, caution: float, costs: Scores) -> None:
    """Fill the costs of each detector at each length. Having no gesture costs nothing."""
    for lag in range(LAG_COUNT):
        heard = probabilities[odds.track, lag]
        for detector in range(DETECTOR_COUNT):
            rival = max(heard[NONE], heard[STEADY]) if detector <= STEADY else heard[NONE] + heard[STEADY]
            own = heard[detector] / (1 if detector <= STEADY else caution)
            own *= LEVEL_SHARE if odds.is_level and lag < LEVEL_LAGS and detector in _RAMPS else 1
            odds.log_odds[detector, lag] = (own + LEAST_PROBABILITY) / (rival + LEAST_PROBABILITY)
    for detector in range(DETECTOR_COUNT):  # in a loop of their own, the logarithms vectorise
        for lag in range(LAG_COUNT):
            odds.log_odds[detector, lag] = log(odds.log_odds[detector, lag])
    for detector in range(DETECTOR_COUNT):
        probability = probabilities[odds.track, 0, detector]
        odds.present_log_odds[detector] = log(
            (probability + LEAST_PROBABILITY) / (1 - probability + LEAST_PROBABILITY)
        )
        for first in range(0, costs.shape[1], LANES):
            totals = zeros(LANES)
            for lag in range(LAG_COUNT):
                row = (odds.track * LAG_COUNT + lag) * LONGEST_FRAMES
                totals += odds.log_odds[detector, lag] * load(_NATS_BY_LENGTH, row + first, LANES)
            store(odds.totals, detector * LONGEST_FRAMES + first, totals)
            store(costs, detector * costs.shape[1] + first, scores(SEGMENT_COST - totals, first))


@inline
def is_doubted(odds: Record, detector: int, age: int) -> bool:
    """Whether the lagged outputs are against the detector at a frame that they still reach."""
    return (
        0 < age < SMOOTHING_LAGS[odds.track, -1]
        and odds.totals[detector, age] < odds.totals[detector, age - 1]
    )
