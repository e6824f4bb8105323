import shutil

import numpy as np
import pytest

from hairpin import HairpinError
from hairpin.files.weights import FILES, FOLDER, VERSIONS, load_weights, save_weights


def test_weights_are_small_files_that_save_and_load_unchanged(tmp_path):
    shipped = load_weights()
    for file, networks in FILES.items():
        assert (FOLDER / file).stat().st_size < 128 * 1024
        save_weights(tmp_path / file, **{name: shipped[name] for name in networks})
    assert load_weights(tmp_path).tobytes() == shipped.tobytes()


def rewritten(path, **changes):
    with np.load(path) as stored:
        arrays = dict(stored) | changes
    np.savez(path, **arrays)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: rewritten(path, version=VERSIONS["notes.npz"] + 1),
        lambda path: rewritten(path, **{"notes.last.bias": np.zeros(3)}),
        lambda path: rewritten(path, **{"notes.last.bias": np.array([print], object)}),
    ],
    ids=["missing", "cut short", "newer", "another shape", "pickled"],
)
def test_a_damaged_file_is_named_with_the_fix(tmp_path, damage):
    folder = shutil.copytree(FOLDER, tmp_path / "weights")
    damage(folder / "notes.npz")
    with pytest.raises(HairpinError, match=r"notes\.npz can't be read .* Install Hairpin again"):
        load_weights(folder)
