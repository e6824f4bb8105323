"""Everything that was learned, as one record for the kernels."""

from hairpin.dsp.state import layout
from hairpin.models.cues import GESTURE_WEIGHTS
from hairpin.models.notes.pitch_choice import PITCH_WEIGHTS
from hairpin.models.notes.verdict import NOTE_WEIGHTS

WEIGHTS = layout(pitch=PITCH_WEIGHTS, notes=NOTE_WEIGHTS, gestures=GESTURE_WEIGHTS)
