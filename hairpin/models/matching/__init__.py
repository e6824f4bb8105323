"""Which phrases are alike: by the skeletons of their envelopes, or by warping their contours."""

from typing import Literal

Method = Literal["dtw", "skeleton"]
Contour = Literal["both", "loudness", "pitch"]

THRESHOLD = 0.65  # the ψ of Yang et al.: a phrase with a lower similarity is no match
TOP = 5
# How many Fourier coefficients a skeleton's envelope starts from. The paper's 19 suits a few slow notes,
# and would merge those of a phrase of twenty.
SMOOTHNESS = 40
LEAST_SMOOTHNESS, MOST_SMOOTHNESS = 2, 200
