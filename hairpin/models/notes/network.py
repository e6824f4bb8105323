"""The note network, and what its outputs mean.

It gives the probability that the latest note began 0, 1, 2... steps ago. A sharp onset is certain at once. A
soft one gathers its probability over the next steps, and is then dated back to where it began.
"""

import numpy as np

from hairpin.dsp import network, recurrent
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import realtime
from hairpin.models.notes.features import FEATURE_COUNT

WIDTH = 64
AGES = 16  # in steps; the output after these is for no recent onset
HELD, PITCH_OFFSET, PITCH_IS_TRUE = range(AGES + 1, AGES + 4)
OUTPUTS = AGES + 4
NOTE_WEIGHTS, FIXED_POINT_WEIGHTS, _NETWORK = recurrent.layouts(FEATURE_COUNT, WIDTH, OUTPUTS)

NOTE_OUTPUTS = layout(  # probabilities, but for the offset
    network=_NETWORK,
    ages=(np.float32, AGES + 1),
    held=np.float64,  # that the player is sounding a note, and that this is no tail or background
    pitch_offset=np.float64,  # semitones from here to the note's pitch: a scoop's goal, a vibrato's centre
    pitch_is_true=np.float64,  # that this finds the note's pitch. In a trill, a slide or a bend, nothing does
)


@realtime
def run(outputs: Record, weights: Record, features: Samples) -> None:
    recurrent.step(weights, outputs.network, features)
    scores = outputs.network.outputs
    for age in range(AGES + 1):
        outputs.ages[age] = scores[age]
    network.softmax(outputs.ages)
    outputs.held, outputs.pitch_offset = network.sigmoid(scores[HELD]), scores[PITCH_OFFSET]
    outputs.pitch_is_true = network.sigmoid(scores[PITCH_IS_TRUE])
