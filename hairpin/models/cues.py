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
from hairpin.models.notes.phases import OFF

CUES = {
    "loudness": ("none", "steady", "crescendo", "decrescendo", "sforzando", "tremolo"),
    "pitch": ("none", "steady", "glissando_up", "glissando_down", "trill", "vibrato"),
}
NONE, STEADY, CUE_COUNT = 0, 1, 6
# By track, in frames of 16 ms.
HINDSIGHTS = np.array([(0, 6, 16, 34, 68, 120), (0, 3, 7, 12, 19, 30)])
TRACK_COUNT, HINDSIGHT_COUNT = HINDSIGHTS.shape
# By track, how long a gesture can outlast its note: a crescendo crosses the gaps between detached ones.
GAP_FRAMES = np.array([44, 4])
LONG_REST_FRAMES = int(HINDSIGHTS.max() + GAP_FRAMES.max()) + 1
RESTING_SCORE = 40.0  # outbids any output of the network
WIDTH = 72
OUTPUTS = TRACK_COUNT * HINDSIGHT_COUNT * CUE_COUNT

CHANCES = layout(of=(np.float32, (TRACK_COUNT, HINDSIGHT_COUNT, CUE_COUNT)))
GESTURE_WEIGHTS, _NETWORK = network.recurrent_layouts(gesture_clues.CLUE_COUNT, WIDTH, OUTPUTS)
CUEING = layout(
    clues=gesture_clues.GESTURE_CLUES,
    network=_NETWORK,
    chances=CHANCES,
    frames_in_hand=np.int64,  # counts down through a rest, so that at 0 no note is within reach
)


@realtime
def follow_cues(cueing: Record, weights: Record, frame: Record, note: Record, verdict: Record) -> None:
    """Take a hop. `chances` changes when it completes a frame."""
    if not remember_hop(cueing.clues.memory, frame, note):
        return
    gesture_clues.gather(cueing.clues, frame, note, verdict)
    network.step(weights, cueing.network, cueing.clues.values)
    cueing.frames_in_hand = max(cueing.frames_in_hand - 1, 0) if note.phase == OFF else LONG_REST_FRAMES
    rest_frames = LONG_REST_FRAMES - cueing.frames_in_hand
    for track in range(TRACK_COUNT):
        for hindsight in range(HINDSIGHT_COUNT):
            chances = cueing.chances.of[track, hindsight]
            for cue in range(CUE_COUNT):
                chances[cue] = cueing.network.outputs[(track * HINDSIGHT_COUNT + hindsight) * CUE_COUNT + cue]
            if rest_frames > HINDSIGHTS[track, hindsight] + GAP_FRAMES[track]:  # under a gate, or bleed
                chances[NONE] = RESTING_SCORE
            network.softmax(chances)
