"""The bank: 24 layouts at 10 sustain levels, in each shape that real segments have.

The evaluation paper took its 24 from patch diagrams that it does not print. These are our own:
every pairing of four attacks with six bodies.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hairpin.dsp.correlation_warping import correlations
from hairpin.models.envelope.shapes import Shape, usual_progress

# Shares of the note.
_ATTACKS = {"struck": 0.01, "tongued": 0.05, "bowed": 0.12, "swelled": 0.3}
# Shares of what follows the attack, for the decay and the release.
_BODIES = {
    "organ": (0.03, 0.05),
    "brass": (0.1, 0.12),
    "wind": (0.1, 0.25),
    "string": (0.22, 0.2),
    "fading": (0.3, 0.45),
    "plucked": (0.4, 0.55),
}
_SUSTAIN_LEVELS = np.linspace(0.1, 1.0, 10)
_GRID = np.linspace(0, 1, 500)


class Template(NamedTuple):
    """`points` are the five split points, from 0 to 1."""

    points: np.ndarray
    sustain: float
    shape: Shape

    def stretched(self, frames: int) -> np.ndarray:
        shares = (np.linspace(0, 1, frames) - self.points[:-1, None]) / np.diff(self.points)[:, None]
        attack, decay, release = (usual_progress(shares[segment], self.shape) for segment in (0, 1, 3))
        return attack - (1 - self.sustain) * decay - self.sustain * release


@cache
def bank(shape: Shape) -> list[Template]:
    return [
        Template(np.r_[0, attack + (1 - attack) * np.array([0, decay, 1 - release]), 1], sustain, shape)
        for attack, (decay, release), sustain in product(_ATTACKS.values(), _BODIES.values(), _SUSTAIN_LEVELS)
    ]


@cache
def _drawn_bank(shape: Shape) -> np.ndarray:
    return np.array([template.stretched(len(_GRID)) for template in bank(shape)])


def best_template(envelope: np.ndarray, shape: Shape) -> Template:
    """The one of that shape that correlates best with `envelope` when stretched to its length."""
    on_grid = np.interp(_GRID, np.linspace(0, 1, len(envelope)), envelope)
    return bank(shape)[int(np.argmax(correlations(_drawn_bank(shape), on_grid)))]
