"""What comes out of a contour each frame."""

import numpy as np

from hairpin.dsp.state import layout

SITUATIONS = SOUNDING, ATTACKING, STRIKING, BETWEEN_NOTES, RESTING = range(5)
LONG_AGO = -(1 << 30)

# Where the weight is 0 the value says nothing. `step` is the first derivative, in units a frame.
OBSERVATION = layout(value=np.float32, step=np.float32, weight=np.float32, situation=np.int32)
