"""Which phrases are alike: by the skeletons of their envelopes, or by warping their contours."""

from typing import Literal

Method = Literal["dtw", "skeleton"]
Contour = Literal["both", "loudness", "pitch"]

THRESHOLD = 0.65  # the ψ of Yang et al.: a phrase with a lower similarity is no match
TOP = 5
