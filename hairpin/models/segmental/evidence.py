"""What it costs to call the last so many frames one cue, by the gesture network's present hindsight."""

import numpy as np

from hairpin.dsp.logarithm import log
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import load, store, zeros
from hairpin.models.contours.phrase_memory import FRAME_S
from hairpin.models.cues import CUE_COUNT, HINDSIGHT_COUNT, HINDSIGHTS, NONE, STEADY
from hairpin.models.segmental.viterbi import Scores, score

NATS_A_FRAME = np.float32(FRAME_S / 0.1)  # the network's opinions are about 0.1 s apart
LEAST_CHANCE = np.float32(0.01)  # so that a moment's certainty can be outweighed
SEGMENT_COST = np.float32(0.02)  # of two equal readings, the one in fewer pieces wins
LONGEST_FRAMES = int(HINDSIGHTS.max())
# How much each hindsight counts in a segment of each length. Between two, the log odds go in a line.
_SHARES = [
    [np.interp(range(LONGEST_FRAMES), ages, own) for own in np.eye(HINDSIGHT_COUNT)] for ages in HINDSIGHTS
]
_NATS_BY_LENGTH = NATS_A_FRAME * np.cumsum(_SHARES, axis=-1).astype(np.float32)

EVIDENCE = layout(
    track=np.int64,
    log_odds=(np.float32, (CUE_COUNT, HINDSIGHT_COUNT)),
    present_log_odds=(np.float32, CUE_COUNT),  # against all the other cues
    totals=(np.float32, (CUE_COUNT, LONGEST_FRAMES)),  # in nats, by the segment's length less one
)


@realtime
def price_cues(evidence: Record, chances: Samples, going_on: Scores, ending: Scores) -> None:
    """Fill the costs of each cue at each length. Having no gesture costs nothing."""
    for hindsight in range(HINDSIGHT_COUNT):
        row = chances[evidence.track, hindsight]
        for cue in range(CUE_COUNT):
            rival = max(row[NONE], row[STEADY]) if cue <= STEADY else row[NONE] + row[STEADY]
            evidence.log_odds[cue, hindsight] = log((row[cue] + LEAST_CHANCE) / (rival + LEAST_CHANCE))
    for cue in range(CUE_COUNT):
        chance = chances[evidence.track, 0, cue]
        evidence.present_log_odds[cue] = log((chance + LEAST_CHANCE) / (1 - chance + LEAST_CHANCE))
        totals = zeros(LONGEST_FRAMES)
        for hindsight in range(HINDSIGHT_COUNT):
            first = (evidence.track * HINDSIGHT_COUNT + hindsight) * LONGEST_FRAMES
            totals += evidence.log_odds[cue, hindsight] * load(_NATS_BY_LENGTH, first, LONGEST_FRAMES)
        store(evidence.totals, cue * LONGEST_FRAMES, totals)
        for i in range(going_on.shape[1]):
            going_on[cue, i] = ending[cue, i] = score(SEGMENT_COST - evidence.totals[cue, i], i)


@inline
def is_doubted(evidence: Record, cue: int, age: int) -> bool:
    """Whether hindsight is against the cue at a frame that it still reaches."""
    return (
        0 < age < HINDSIGHTS[evidence.track, -1] and evidence.totals[cue, age] < evidence.totals[cue, age - 1]
    )
