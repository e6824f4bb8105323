"""The audio skeleton of Yang, Grzegorzek and Łukasik (2015): the medial axis of a phrase's envelope.

Points are (x, y) in pixels of the drawn envelope, with y = 0 on the waveform's zero line.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from skimage.morphology import medial_axis

from hairpin.dsp.true_envelope import column_peaks, true_envelope
from hairpin.models.matching.phrase import sounding_part, trend

COLUMNS = 512  # every phrase is drawn this wide, which takes out its tempo
MARGIN_COLUMNS = 16  # of silence, so that the Fourier series does not join the end to the start
_RIPPLE_COLUMNS = 13  # of each margin: the series rings there after a sudden edge
# The paper's smoothness of 19 suits a few slow notes. It would merge those of a phrase of twenty.
SMOOTHNESS = 40
ITERATIONS = 30
RMS_HEIGHT_PX = 38.0  # taller than a note is wide, so that each note grows a branch
MAX_HEIGHT_PX = 250.0
TREND_REMOVED = 0.6  # shading differs between takes; what is left still tells a crescendo from its opposite
MIN_BULGE_PX = 2.0  # how far a branch reaches out of its junction's disc; less is a pixel's corner
MAX_ENDPOINTS = 48  # a side; the envelope is too smooth for many more
FEATURES = 6
SHAPE = (2, MAX_ENDPOINTS, FEATURES)


class Skeleton(NamedTuple):
    envelope: np.ndarray  # (2, columns): the heights above and below the zero line
    points: np.ndarray  # what is left of the medial axis after pruning
    # For each branch, from left to right:
    endpoints: np.ndarray
    junctions: np.ndarray
    lengths: np.ndarray
    is_upper: np.ndarray


def describe(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    return endpoint_features(find_skeleton(samples, sample_rate))


def find_skeleton(samples: np.ndarray, sample_rate: int) -> Skeleton:
    envelope = draw_envelope(sounding_part(samples, sample_rate))
    top, bottom = envelope.max(axis=1).astype(int) + 1
    heights = np.arange(-bottom, top + 1)
    shape = (heights <= envelope[0, :, None]) & (heights >= -envelope[1, :, None])
    axis, radii = medial_axis(shape, return_distance=True, rng=0)
    return prune(envelope, np.argwhere(axis) - (0, bottom), radii[axis])


def draw_envelope(phrase: np.ndarray) -> np.ndarray:
    """The two-sided envelope in pixels. It is never thinner than a line, so a rest does not cut it in two."""
    peaks = np.pad(column_peaks(phrase, COLUMNS), [(0, 0), (MARGIN_COLUMNS, MARGIN_COLUMNS)])
    envelope = true_envelope(peaks, SMOOTHNESS, ITERATIONS)
    power = trend(envelope.mean(axis=0) ** 2)
    envelope /= (power + 1e-3 * power.max()) ** (TREND_REMOVED / 2)  # the floor keeps a long rest flat
    envelope = np.clip(envelope * RMS_HEIGHT_PX / np.sqrt(np.mean(envelope**2)), 1, MAX_HEIGHT_PX)
    envelope[:, :_RIPPLE_COLUMNS] = envelope[:, -_RIPPLE_COLUMNS:] = 1
    return envelope


def prune(envelope: np.ndarray, points: np.ndarray, radii: np.ndarray) -> Skeleton:
    """Keep the spine, and of the branches that leave it at each junction, the longest on either side.

    The spine stands for the paper's middle area. A horizontal band would not do, because the two sides of
    a brass or reed waveform differ from note to note, and the axis wanders with them.
    """
    pairs = KDTree(points).query_pairs(1.5, output_type="ndarray")  # the eight neighbours of a pixel
    steps = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    graph = csr_array((steps, pairs.T), shape=(len(points), len(points)))
    _, leftwards = dijkstra(graph, directed=False, indices=0, return_predecessors=True)
    spine = _walk(leftwards, len(points) - 1)
    _, inwards, roots = dijkstra(graph, False, spine, return_predecessors=True, min_only=True)

    reach = np.linalg.norm(points - points[roots], axis=1) + radii
    is_upper = points[:, 1] > points[roots, 1]
    farthest_first = np.argsort(-reach, kind="stable")
    ends = farthest_first[np.unique((2 * roots + is_upper)[farthest_first], return_index=True)[1]]
    ends = np.sort(ends[reach[ends] - radii[roots[ends]] >= MIN_BULGE_PX])
    kept = np.concatenate([spine, *(_walk(inwards, end) for end in ends)])
    endpoints, junctions, is_upper = points[ends], points[roots[ends]], is_upper[ends]
    # Measured straight, because pixels zigzag, and on to the outline, because where the axis stops varies.
    columns = endpoints[:, 0]
    outline = np.where(is_upper, envelope[0, columns], -envelope[1, columns])
    lengths = np.hypot(columns - junctions[:, 0], outline - junctions[:, 1])
    return Skeleton(envelope, points[kept], endpoints, junctions, lengths, is_upper)


def side_branches(skeleton: Skeleton) -> list[np.ndarray]:
    """The indices of the upper branches and of the lower, in the order of their features."""
    longest_first = np.argsort(-skeleton.lengths, kind="stable")
    is_upper = skeleton.is_upper[longest_first]
    return [longest_first[side][:MAX_ENDPOINTS] for side in (is_upper, ~is_upper)]


def endpoint_features(skeleton: Skeleton) -> np.ndarray:
    """Equations 2 to 4 for the upper and the lower endpoints, as float32 of SHAPE. Unused rows are 0."""
    features = np.zeros(SHAPE, np.float32)
    if len(skeleton.endpoints):
        ends, junctions = skeleton.endpoints, skeleton.junctions
        offsets = [(ends[:, None] - others) / COLUMNS for others in (ends, junctions)]
        every = np.column_stack(
            [
                skeleton.lengths / skeleton.lengths.mean(),
                ends[:, 0] / COLUMNS,  # from the phrase's start: the leftmost junction comes and goes
                *(np.log1p((offset**2).sum(axis=2)).mean(axis=1) for offset in offsets),
                *(np.arctan2(offset[..., 1], offset[..., 0]).mean(axis=1) for offset in offsets),
            ]
        )
        for side, branches in enumerate(side_branches(skeleton)):
            features[side, : len(branches)] = every[branches]
    return features


def _walk(predecessors: np.ndarray, start: int) -> list[int]:
    path = [start]
    while predecessors[path[-1]] >= 0:
        path.append(predecessors[path[-1]])
    return path
