"""The bank of 24 shapes at 10 sustain levels.

The evaluation paper took its shapes from patch diagrams that it does not print. These are our own:
every pairing of four attacks with six bodies.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hairpin.dsp.correlation_warping import correlations
from hairpin.models.envelope.curves import draw

# Share of the note, and curve exponent.
_ATTACKS = {"struck": (0.01, 1.0), "tongued": (0.05, 1.2), "bowed": (0.12, 1.0), "swelled": (0.3, 0.9)}
# Shares of what follows the attack for the decay and the release, and their curve exponent.
_BODIES = {
    "organ": (0.03, 0.05, 1.0),
    "brass": (0.1, 0.12, 1.2),
    "wind": (0.1, 0.25, 1.2),
    "string": (0.22, 0.2, 1.2),
    "fading": (0.3, 0.45, 1.3),
    "plucked": (0.4, 0.55, 1.7),
}
_SUSTAIN_LEVELS = np.linspace(0.1, 1.0, 10)
_GRID = np.linspace(0, 1, 500)


class Template(NamedTuple):
    """`points` are the five split points, from 0 to 1, and `levels` the envelope at each."""

    points: np.ndarray
    levels: np.ndarray
    exponents: np.ndarray

    def stretched(self, frames: int) -> np.ndarray:
        return draw(np.linspace(0, 1, frames), *self)


@cache
def bank() -> list[Template]:
    return [
        Template(
            np.array([0, attack, attack + decay * (1 - attack), 1 - release * (1 - attack), 1]),
            np.array([0, 1, sustain, sustain, 0]),
            np.array([rise, fall, 1, fall]),
        )
        for (attack, rise), (decay, release, fall), sustain in product(
            _ATTACKS.values(), _BODIES.values(), _SUSTAIN_LEVELS
        )
    ]


@cache
def _drawn_bank() -> np.ndarray:
    return np.array([template.stretched(len(_GRID)) for template in bank()])


def best_template(envelope: np.ndarray) -> Template:
    """The one that correlates best with `envelope` when stretched to its length."""
    on_grid = np.interp(_GRID, np.linspace(0, 1, len(envelope)), envelope)
    return bank()[int(np.argmax(correlations(_drawn_bank(), on_grid)))]
