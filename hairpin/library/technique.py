"""One way of searching a library: how it describes a phrase, and how it prepares a query."""

from functools import partial
from importlib import import_module
from typing import get_args

import numpy as np

from hairpin.errors import UsageError
from hairpin.jit import fingerprint
from hairpin.library import indexing
from hairpin.library.arguments import check_choice
from hairpin.models.matching import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, SMOOTHNESS, Contour, Method
from hairpin.models.matching.contours import ContourQuery
from hairpin.models.matching.fragments import FragmentQuery
from hairpin.models.matching.ranking import Query


class Technique:
    def __init__(self, method: Method, fragment: bool = False, smoothness: int | None = None) -> None:
        check_choice("method", method, get_args(Method))
        if method == "skeleton" and fragment:
            raise UsageError(
                "The skeleton method compares whole phrases. Find a fragment with the dtw method."
            )
        if smoothness is not None and method != "skeleton":
            raise UsageError("The smoothness is that of a skeleton's envelope. Choose the skeleton method.")
        if smoothness is not None and smoothness not in range(LEAST_SMOOTHNESS, MOST_SMOOTHNESS + 1):
            raise UsageError(
                f"The smoothness must be a whole number from {LEAST_SMOOTHNESS} to {MOST_SMOOTHNESS}, "
                f"not {smoothness}."
            )
        self._method, self._fragment, smoothness = method, fragment, int(smoothness or SMOOTHNESS)
        self.name = "skeleton_features" if method == "skeleton" else "fragments" if fragment else "contours"
        # Imported on demand: scikit-image alone takes longer than a search.
        module = import_module(f"hairpin.models.matching.{self.name}")
        self.describe: indexing.Describe = module.describe
        self.shape: tuple[int, ...] = module.SHAPE  # -1 stands for a length that varies
        self.recipe = fingerprint(module.__name__) + fingerprint(indexing.__name__)
        if method == "skeleton":
            self.describe = partial(module.describe, smoothness=smoothness)
            self.name += str(smoothness)

    def query(self, descriptor: np.ndarray, contour: Contour) -> Query:
        if self._method == "skeleton":
            from hairpin.models.matching.skeleton_query import SkeletonQuery

            return SkeletonQuery(descriptor)
        return FragmentQuery(descriptor, contour) if self._fragment else ContourQuery(descriptor, contour)
