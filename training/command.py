"""The arguments that both training commands take."""

import argparse
from pathlib import Path

import numpy as np

from hairpin.files.weights import FOLDER
from training.material import recordings
from training.material.library import Library
from training.material.take import Random
from training.workers import Workers


def begin(description: str, file: str) -> tuple[Workers, Random, Path]:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--validate", action="store_true", help="keep back a fifth of the fit files")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=FOLDER / file)
    arguments = parser.parse_args()
    library = Library(recordings.fit_cases(arguments.validate)[0])
    return Workers(library, arguments.seed), np.random.default_rng(arguments.seed), arguments.out
