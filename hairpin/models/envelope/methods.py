"""Each `--method`, from an envelope to its split points."""

import numpy as np

from hairpin.models.envelope import classic
from hairpin.models.envelope.refine import refine
from hairpin.models.envelope.settings import Settings
from hairpin.models.envelope.shapes import SHAPES
from hairpin.models.envelope.traces import audible
from hairpin.models.envelope.warping import best_warp, warp_template

_CLASSIC = {"percent": classic.by_percent, "slope": classic.by_slope, "piecewise": classic.by_piecewise_lines}
_TECHNIQUE_TO_REFINE = "symmetricP1"  # its slope limit keeps the points near enough to start from


def split_points(envelope: np.ndarray, settings: Settings) -> np.ndarray:
    """Five frames of an envelope that peaks at 1."""
    body = audible(envelope)
    if settings.method in _CLASSIC:
        return body.start + _CLASSIC[settings.method](envelope[body])
    order, band = settings.order, settings.band
    if settings.method != "refined":
        return body.start + best_warp(envelope[body], settings.method, order, band).points
    warps = {
        shape: warp_template(envelope[body], shape, _TECHNIQUE_TO_REFINE, order, band) for shape in SHAPES
    }
    return refine(envelope, {shape: body.start + warp.points for shape, warp in warps.items()})
