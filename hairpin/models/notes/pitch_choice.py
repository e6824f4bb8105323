"""Choose the played pitch among YIN's dips.

The deepest dip is often wrong. In a room the last note's tail and the new note share a long common
period, and a sibilant repeats after a few samples. A small network weighs each candidate by how the
waveform repeats, now and a moment ago, and by whether its harmonics are there and new.
"""

import numpy as np

from hairpin.dsp import network
from hairpin.dsp.state import Record, Records, layout
from hairpin.dsp.yin import midi_pitch, refined_period
from hairpin.jit import realtime
from hairpin.models.notes.candidates import CANDIDATE_FEATURES, CANDIDATE_LIST, CANDIDATES

WIDTH = 32
OUT_OF_RANGE_NATS = 50.0

PITCH_WEIGHTS = layout(
    first=network.dense_layout(CANDIDATE_FEATURES, WIDTH),
    second=network.dense_layout(WIDTH, WIDTH),
    last=network.dense_layout(WIDTH, 1),
)
PITCH_CHOICE = layout(
    listed=CANDIDATE_LIST,
    hidden=(np.float32, (2, WIDTH)),
    probabilities=(np.float32, CANDIDATES + 1),  # the one after the candidates is for no pitch at all
    shortest_period=np.float64,  # of the player's range
    longest_period=np.float64,
    period=np.float64,
    midi_pitch=np.float64,  # of the best candidate that there has been
    clarity=np.float64,  # 0 if no pitch is the likeliest choice
    probability=np.float64,
    unpitched_probability=np.float64,
)


def prepare_pitch_choice(choice: Records) -> None:
    choice["listed"]["recent"] = choice["listed"]["lasting"] = 1
    choice["period"], choice["midi_pitch"] = 61.2, 60  # until there is a pitch, the middle of the range
    choice["longest_period"] = np.inf


@realtime
def choose(choice: Record, weights: Record, yin: Record) -> None:
    probabilities, best = choice.probabilities[: choice.listed.count + 1], 0
    for i in range(choice.listed.count):
        network.rectified(weights.first, choice.listed.features[i], choice.hidden[0])
        network.rectified(weights.second, choice.hidden[0], choice.hidden[1])
        probabilities[i] = network.single_output(weights.last, choice.hidden[1])
        if not choice.shortest_period <= yin.dip_periods[choice.listed.dips[i]] <= choice.longest_period:
            probabilities[i] -= OUT_OF_RANGE_NATS
        best = i if probabilities[i] > probabilities[best] else best
    probabilities[choice.listed.count] = 0
    network.softmax(probabilities)
    choice.unpitched_probability, choice.probability, choice.clarity = (
        probabilities[choice.listed.count],
        0.0,
        0.0,
    )
    if choice.unpitched_probability < 0.5:
        choice.period = refined_period(yin, choice.listed.dips[best])
        choice.midi_pitch, choice.probability = midi_pitch(choice.period), probabilities[best]
        choice.clarity = 1 - yin.dip_depths[choice.listed.dips[best]]
