"""The networks' weights: plain half-precision arrays in .npz files, named `network.layer.part`."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from hairpin.dsp.state import Records
from hairpin.errors import HairpinError
from hairpin.models.listener import WEIGHTS

FOLDER = Path(__file__).parents[1] / "weights"
FILES = {"notes.npz": ("pitch", "notes"), "gestures.npz": ("gestures",)}
# A file's version goes up with any change to its networks' inputs, outputs or shapes.
VERSIONS = {"notes.npz": 3, "gestures.npz": 4}


@cache
def load_weights(folder: Path = FOLDER, files: tuple[str, ...] = tuple(FILES)) -> Records:
    """The networks of other files than these are left at zero."""
    weights = np.zeros(1, WEIGHTS)
    for file in files:
        try:
            with np.load(folder / file, allow_pickle=False) as stored:
                if stored["version"] != VERSIONS[file]:
                    raise ValueError(f"version {stored['version']}, where {VERSIONS[file]} is needed")
                for name, values in _arrays({network: weights[network] for network in FILES[file]}):
                    values[...] = stored[name].reshape(values.shape)
        except (OSError, EOFError, ValueError, KeyError, BadZipFile) as error:
            raise HairpinError(f"{folder / file} can't be read ({error}). Install Hairpin again.") from None
    return weights


def save_weights(path: Path, **networks: Records) -> None:
    (version,) = (VERSIONS[file] for file, held in FILES.items() if set(held) == set(networks))
    arrays = {name: values.astype(np.float16) for name, values in _arrays(networks)}
    np.savez_compressed(path, allow_pickle=False, version=version, **arrays)


def _arrays(networks: dict[str, Records]) -> Iterator[tuple[str, np.ndarray]]:
    for network, record in networks.items():
        for layer in record.dtype.names:
            for part in "weights", "bias":
                yield f"{network}.{layer}.{part}", record[layer][part][0]
