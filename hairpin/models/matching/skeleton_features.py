"""What the `skeleton` method keeps of a phrase: a row of features for each endpoint of its skeleton."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hairpin.models.matching import SMOOTHNESS
from hairpin.models.matching.skeleton import COLUMNS, Skeleton, find_skeleton

MAX_ENDPOINTS = 48  # a side; the envelope is too smooth for many more
NEAR_COLUMNS = 12  # half a note of a phrase of twenty: is the bulge set off by dips, or is it slurred?
FAR_COLUMNS = 36  # are the notes around it loud, soft or missing?
FEATURES = 10  # the paper's six, and the envelope near and far on either hand
POSITION = 1  # the column of the endpoint's place in the phrase
SHARE = FEATURES  # the last column: how much the endpoint counts. It is 0 in an unused row
SHAPE = (2, MAX_ENDPOINTS, FEATURES + 1)


def describe(samples: np.ndarray, sample_rate: int, smoothness: int = SMOOTHNESS) -> np.ndarray:
    return endpoint_features(find_skeleton(samples, sample_rate, smoothness))


def side_branches(skeleton: Skeleton) -> list[np.ndarray]:
    """The indices of the upper branches and of the lower, in the order of their features."""
    largest_first = np.argsort(-skeleton.bulges, kind="stable")
    is_upper = skeleton.is_upper[largest_first]
    return [largest_first[side][:MAX_ENDPOINTS] for side in (is_upper, ~is_upper)]


def endpoint_features(skeleton: Skeleton) -> np.ndarray:
    """For the upper and the lower endpoints, as float32 of SHAPE."""
    features = np.zeros(SHAPE, np.float32)
    if len(skeleton.endpoints):
        # A slight bulge comes and goes between takes, so it counts for little, here and in the distance.
        shares = np.sqrt(skeleton.bulges) / np.sqrt(skeleton.bulges).sum()
        every = np.column_stack([*_paper_features(skeleton, shares), *_surroundings(skeleton), shares])
        for side, branches in enumerate(side_branches(skeleton)):
            features[side, : len(branches)] = every[branches]
    return features


def _paper_features(skeleton: Skeleton, shares: np.ndarray) -> list[np.ndarray]:
    """Equations 2 to 4."""
    ends = skeleton.endpoints
    offsets = [(ends[:, None] - others) / COLUMNS for others in (ends, skeleton.junctions)]
    return [
        skeleton.lengths / (skeleton.lengths @ shares),
        ends[:, 0] / COLUMNS,  # from the phrase's start: the leftmost junction comes and goes
        *(np.log1p((offset**2).sum(axis=2)) @ shares for offset in offsets),
        *(np.arctan2(offset[..., 1], offset[..., 0]) @ shares for offset in offsets),
    ]


def _surroundings(skeleton: Skeleton) -> list[np.ndarray]:
    """The envelope before and after each endpoint: nearby over its own height, far off over the mean."""
    heights, columns = skeleton.envelope.mean(axis=0), skeleton.endpoints[:, 0]
    own_heights = skeleton.envelope[np.where(skeleton.is_upper, 0, 1), columns]
    return [
        gaussian_filter1d(heights, abs(away) / 2).take(columns + away, mode="clip") / unit
        for distance, unit in ((NEAR_COLUMNS, own_heights), (FAR_COLUMNS, heights.mean()))
        for away in (-distance, distance)
    ]
