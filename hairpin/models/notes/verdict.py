"""The note network, and what its outputs mean.

It gives the chance that the latest note began 0, 1, 2... steps ago. A sharp onset is certain at once. A
soft one gathers its chance over the next steps, and is then dated back to where it began.
"""

import numpy as np

from hairpin.dsp import network
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import realtime
from hairpin.models.notes.clues import CLUE_COUNT

WIDTH = 64
AGES = 16  # in steps; the output after these is for no recent onset
HELD, PITCH_IS_TRUE = AGES + 1, AGES + 2
OUTPUTS = AGES + 3
NOTE_WEIGHTS, _NETWORK = network.recurrent_layouts(CLUE_COUNT, WIDTH, OUTPUTS)

VERDICT = layout(
    network=_NETWORK,
    ages=(np.float32, AGES + 1),
    held=np.float64,  # the chance that the player is sounding a note, and that this is no tail or background
    pitch_is_true=np.float64,  # the chance that the pitch heard now is the one that the note will settle on
)


@realtime
def judge(verdict: Record, weights: Record, clues: Samples) -> None:
    network.step(weights, verdict.network, clues)
    outputs = verdict.network.outputs
    for age in range(AGES + 1):
        verdict.ages[age] = outputs[age]
    network.softmax(verdict.ages)
    verdict.held, verdict.pitch_is_true = (
        network.sigmoid(outputs[HELD]),
        network.sigmoid(outputs[PITCH_IS_TRUE]),
    )
