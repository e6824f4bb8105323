"""Set the slope's truth in real phrases to what a listener could expect of it.

Half of that slope lies in the future, and there is only an hour of real phrases. A network that is
fitted for as long as the labels need learns by heart where each one went. Small networks that stop early do
not, so their mean forecast is taught in its place (distillation).
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from hairpin.dsp import recurrent
from hairpin.dsp.state import Records
from hairpin.models.gestures.features import FEATURE_COUNT
from training.networks import layers

FORECASTERS, WIDTH, UPDATES, RATE, WEIGHT_DECAY = 5, 48, 1200, 4e-3, 0.5
STREAMS, FRAMES_A_BATCH = 24, 128
FORECAST_WEIGHT = 5.0  # against the truth that it replaces, which was mostly chance
# Most notes are followed by another, so left to itself the slope would rise as the last one dies.
UPTURN_COST, DYING_MARGIN = 0.75, 0.25


def upturn_cost(slopes: Any, is_dying: Any) -> Any:
    return UPTURN_COST * (is_dying * jax.nn.relu(slopes + DYING_MARGIN) ** 2).mean()


def teach_forecasts(examples: list[Records], random: np.random.Generator) -> None:
    """The examples that a player phrased are changed in place."""
    phrased = [rows for rows in examples if rows["is_phrased"].any()]
    once_heard = [rows for rows in phrased if rows["features"].shape[1] == 1]
    forecasters = [_fit_forecaster(once_heard, random) for _ in range(FORECASTERS)]
    longest = max(map(len, phrased))
    for first in range(0, len(phrased), STREAMS):
        batch = phrased[first : first + STREAMS]
        features = np.zeros((longest, STREAMS, FEATURE_COUNT), np.float32)
        for stream, rows in enumerate(batch):
            features[: len(rows), stream] = rows["features"][:, 0]
        slopes = np.mean([_forecast(parameters, features) for parameters in forecasters], axis=0)
        for stream, rows in enumerate(batch):
            rows["trend"][:, 1] = slopes[: len(rows), stream]
            rows["trend_weights"][:, 1] *= FORECAST_WEIGHT


def _fit_forecaster(examples: list[Records], random: np.random.Generator) -> layers.Parameters:
    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        key, features = layers.thinned(key, batch["features"][:, :, 0])
        memory, outputs = layers.recurrent(parameters, memory, features, batch["begins"])
        slopes = outputs[..., 0]
        wrongness = (batch["trend_weights"][..., 1] * (slopes - batch["trend"][..., 1]) ** 2 / 2).mean()
        return wrongness + upturn_cost(slopes, batch["is_dying"]), (memory, key)

    first = layers.initial(recurrent.layouts(FEATURE_COUNT, WIDTH, 1).trained, random)
    batches = layers.streams(examples, STREAMS, FRAMES_A_BATCH, random)
    carried = jnp.zeros((STREAMS, WIDTH)), jax.random.key(random.integers(1 << 31))
    return layers.descend(loss, first, carried, batches, UPDATES, RATE, WEIGHT_DECAY)


@jax.jit
def _forecast(parameters: layers.Parameters, features: Any) -> Any:
    never = jnp.zeros(features.shape[:2], bool)
    return layers.recurrent(parameters, jnp.zeros((STREAMS, WIDTH)), features, never)[1][..., 0]
