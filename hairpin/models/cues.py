"""The gesture network, and what its outputs mean.

For each track it gives the chance of each cue now, and in hindsight at several moments before. A
crescendo across a melody shows itself only after some notes, and is then dated from where it began.
"""

import numpy as np

from hairpin.dsp import network
from hairpin.dsp.state import Record, layout
from hairpin.jit import realtime
from hairpin.models.contours import gesture_clues
from hairpin.models.contours.phrase_memory import remember_hop

CUES = {
    "loudness": ("none", "steady", "crescendo", "decrescendo", "sforzando", "tremolo"),
    "pitch": ("none", "steady", "glissando_up", "glissando_down", "trill", "vibrato"),
}
NONE, STEADY, CUE_COUNT = 0, 1, 6
# By track, in frames of 16 ms.
HINDSIGHTS = np.array([(0, 6, 16, 34, 68, 120), (0, 3, 7, 12, 19, 30)])
TRACK_COUNT, HINDSIGHT_COUNT = HINDSIGHTS.shape
WIDTH = 72
OUTPUTS = TRACK_COUNT * HINDSIGHT_COUNT * CUE_COUNT

CHANCES = layout(of=(np.float32, (TRACK_COUNT, HINDSIGHT_COUNT, CUE_COUNT)))
GESTURE_WEIGHTS, _NETWORK = network.recurrent_layouts(gesture_clues.CLUE_COUNT, WIDTH, OUTPUTS)
CUEING = layout(clues=gesture_clues.GESTURE_CLUES, network=_NETWORK, chances=CHANCES)


@realtime
def follow_cues(cueing: Record, weights: Record, frame: Record, note: Record, verdict: Record) -> None:
    """Take a hop. `chances` changes when it completes a frame."""
    if not remember_hop(cueing.clues.memory, frame, note):
        return
    gesture_clues.gather(cueing.clues, frame, note, verdict)
    network.step(weights, cueing.network, cueing.clues.values)
    for track in range(TRACK_COUNT):
        for hindsight in range(HINDSIGHT_COUNT):
            chances = cueing.chances.of[track, hindsight]
            for cue in range(CUE_COUNT):
                chances[cue] = cueing.network.outputs[(track * HINDSIGHT_COUNT + hindsight) * CUE_COUNT + cue]
            network.softmax(chances)
