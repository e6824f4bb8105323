"""The audio skeleton of Yang, Grzegorzek and Łukasik (2015): the medial axis of a phrase's envelope.

Points are (x, y) in pixels of the drawn envelope, with y = 0 on the waveform's zero line.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from skimage.morphology import medial_axis

from hairpin.dsp.true_envelope import column_peaks, true_envelope
from hairpin.models.matching import SMOOTHNESS
from hairpin.models.matching.phrase import sounding_part, trend

COLUMNS = 512  # every phrase is drawn this wide, which takes out its tempo
MARGIN_COLUMNS = 16  # of silence, so that the Fourier series does not join the end to the start
_RIPPLE_COLUMNS = 13  # of each margin: the series rings there after a sudden edge
ITERATIONS = 30
RMS_HEIGHT_PX = 38.0  # taller than a note is wide, so that each note grows a branch
MAX_HEIGHT_PX = 250.0
TREND_REMOVED = 0.6  # shading differs between takes; what is left still tells a crescendo from its opposite
MIN_BULGE_PX = 2.0  # less is a pixel's corner


class Skeleton(NamedTuple):
    envelope: np.ndarray  # (2, columns): the heights above and below the zero line
    points: np.ndarray  # what is left of the medial axis after pruning
    # For each branch, from left to right:
    endpoints: np.ndarray
    junctions: np.ndarray
    lengths: np.ndarray
    bulges: np.ndarray  # how far it reaches out of the disc at which it forks off
    is_upper: np.ndarray


def find_skeleton(samples: np.ndarray, sample_rate: int, smoothness: int = SMOOTHNESS) -> Skeleton:
    return skeleton_of(draw_envelope(sounding_part(samples, sample_rate), smoothness))


def skeleton_of(envelope: np.ndarray) -> Skeleton:
    top, bottom = envelope.max(axis=1).astype(int) + 1
    heights = np.arange(-bottom, top + 1)
    shape = (heights <= envelope[0, :, None]) & (heights >= -envelope[1, :, None])
    axis, radii = medial_axis(shape, return_distance=True, rng=0)
    return prune(envelope, np.argwhere(axis) - (0, bottom), radii[axis])


def draw_envelope(phrase: np.ndarray, smoothness: int) -> np.ndarray:
    """The two-sided envelope in pixels. It is never thinner than a line, so a rest does not cut it in two."""
    peaks = np.pad(column_peaks(phrase, COLUMNS), [(0, 0), (MARGIN_COLUMNS, MARGIN_COLUMNS)])
    envelope = true_envelope(peaks, smoothness, ITERATIONS)
    power = trend(envelope.mean(axis=0) ** 2)
    envelope /= (power + 1e-3 * power.max()) ** (TREND_REMOVED / 2)  # the floor keeps a long rest flat
    envelope = np.clip(envelope * RMS_HEIGHT_PX / np.sqrt(np.mean(envelope**2)), 1, MAX_HEIGHT_PX)
    envelope[:, :_RIPPLE_COLUMNS] = envelope[:, -_RIPPLE_COLUMNS:] = 1
    return envelope


def prune(envelope: np.ndarray, points: np.ndarray, radii: np.ndarray) -> Skeleton:
    """Keep the spine, and each branch that leads into a bulge of its own, the farthest first.

    The spine stands for the paper's middle area. A horizontal band would not do, because the two sides of
    a brass or reed waveform differ from note to note, and the axis wanders with them.
    """
    pairs = KDTree(points).query_pairs(1.5, output_type="ndarray")  # the eight neighbours of a pixel
    steps = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    graph = csr_array((steps, pairs.T), shape=(len(points), len(points)))
    _, leftwards = dijkstra(graph, directed=False, indices=0, return_predecessors=True)
    spine = _walk(leftwards, len(points) - 1, leftwards < 0)
    _, inwards, roots = dijkstra(graph, False, spine, return_predecessors=True, min_only=True)

    def reach(tips: Any, forks: Any) -> np.ndarray:
        return np.linalg.norm(points[tips] - points[forks], axis=-1) + radii[tips]

    is_kept, bulges = np.isin(np.arange(len(points)), spine), np.zeros(len(points))
    tips = np.setdiff1d(np.flatnonzero(inwards >= 0), inwards)
    for tip in tips[np.argsort(-reach(tips, roots[tips]), kind="stable")]:
        branch = _walk(inwards, tip, is_kept)
        if (bulge := reach(tip, branch[-1]) - radii[branch[-1]]) >= MIN_BULGE_PX:
            is_kept[branch], bulges[tip] = True, bulge
    ends = np.flatnonzero(bulges)
    endpoints, junctions = points[ends], points[roots[ends]]
    is_upper = endpoints[:, 1] > junctions[:, 1]
    # Measured straight, because pixels zigzag, and on to the outline, because where the axis stops varies.
    columns = endpoints[:, 0]
    outline = np.where(is_upper, envelope[0, columns], -envelope[1, columns])
    lengths = np.hypot(columns - junctions[:, 0], outline - junctions[:, 1])
    return Skeleton(envelope, points[is_kept], endpoints, junctions, lengths, bulges[ends], is_upper)


def _walk(predecessors: np.ndarray, start: int, stops: np.ndarray) -> list[int]:
    """From `start` to the first point that `stops` marks."""
    path = [start]
    while not stops[path[-1]]:
        path.append(predecessors[path[-1]])
    return path
