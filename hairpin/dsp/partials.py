"""Partial tracking, after McAulay and Quatieri (1986): spectral peaks, linked from frame to frame."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from hairpin.dsp.centred_windows import slices
from hairpin.jit import kernel

_WINDOW_PERIODS = 5.0  # a harmonic's main lobe then ends well short of its neighbours
_SHORTEST_WINDOW_S = 0.025  # shorter ones let in more breath noise than they gain in sharpness
_MATCHING_INTERVAL = 0.25  # of the fundamental: the most that a track may move in one frame
_HARMONIC_TOLERANCE = 0.3  # of the fundamental, which leaves room for a stiff string's stretched partials
_SHORTEST_TRACK_FRAMES = 5
_PEAKS_A_HARMONIC = 4  # kept in a frame: the side lobes of a strong partial outrank a weak one
_LONGEST_GAP_FRAMES = 12  # about 50 ms; a partial that is lost for no longer than this is bridged


class Partials(NamedTuple):
    """Row k is harmonic k + 1. Where it has no track, its level is 0 and its frequency NaN."""

    levels: np.ndarray
    frequencies_hz: np.ndarray


def partial_window_s(pitch_hz: np.ndarray) -> float:
    return max(_SHORTEST_WINDOW_S, _WINDOW_PERIODS / float(np.percentile(pitch_hz, 10)))


def partial_window(seconds: float, rate_hz: float) -> np.ndarray:
    """Blackman, because a Hann window's side lobes are strong enough to pass for weak partials."""
    window = np.blackman(round(seconds * rate_hz) | 1).astype(np.float32)
    return window / window.sum()


def track_partials(
    samples: np.ndarray, sample_rate: int, frames: range, pitch_hz: np.ndarray, count: int
) -> Partials:
    """The RMS level of the first `count` harmonics at `frames`, given the fundamental at each."""
    window = partial_window(partial_window_s(pitch_hz), sample_rate)
    size = fft.next_fast_len(2 * len(window), real=True)
    bin_hz = sample_rate / size
    top_bins = ((count + 0.5) * pitch_hz / bin_hz).astype(np.int64) + 2
    bins, levels = np.zeros((2, len(frames), _PEAKS_A_HARMONIC * count + 2))
    done = 0
    for chunk in slices(samples, sample_rate, frames, len(window)):
        spectra = np.abs(fft.rfft(chunk * window, size)[:, : top_bins.max()]) * np.float32(np.sqrt(2))
        _pick_peaks(spectra, top_bins[done:], bins[done:], levels[done:])
        done += len(chunk)
    peaks_hz = bins * bin_hz
    tracks = link_peaks(peaks_hz, _MATCHING_INTERVAL * float(np.median(pitch_hz)))
    harmonics = _number_tracks(tracks, peaks_hz / pitch_hz[:, None])

    # A partial that sinks into the noise dies and is born again. Its tracks are joined by their number.
    partials = Partials(np.zeros((count, len(frames))), np.full((count, len(frames)), np.nan))
    for row in range(count):
        own = np.where(harmonics == row + 1, levels, 0)
        partials.levels[row] = own.max(axis=1)
        heard = np.flatnonzero(partials.levels[row])
        partials.frequencies_hz[row, heard] = peaks_hz[heard, own[heard].argmax(axis=1)]
        _bridge_gaps(partials.levels[row], heard)
    return partials


def _bridge_gaps(levels: np.ndarray, heard: np.ndarray) -> None:
    for before, after in pairwise(heard):
        if 1 < after - before <= _LONGEST_GAP_FRAMES + 1:
            levels[before : after + 1] = np.linspace(levels[before], levels[after], after - before + 1)


@kernel
def _pick_peaks(spectra: np.ndarray, top_bins: np.ndarray, bins: np.ndarray, levels: np.ndarray) -> None:
    """Each spectrum's strongest maxima, placed between bins by a parabola through the log magnitudes."""
    for frame in range(len(spectra)):
        row = spectra[frame]
        for k in range(1, min(top_bins[frame], len(row)) - 1):
            if row[k - 1] < row[k] >= row[k + 1] and min(row[k - 1], row[k + 1]) > 0:
                below, above = np.log(row[k - 1] / row[k]), np.log(row[k + 1] / row[k])
                offset = 0.5 * (below - above) / min(below + above, -1e-12)
                level = row[k] * np.exp(-0.25 * (below - above) * offset)
                weakest = np.argmin(levels[frame])
                if level > levels[frame, weakest]:
                    bins[frame, weakest], levels[frame, weakest] = k + offset, level


@kernel
def link_peaks(peaks_hz: np.ndarray, interval_hz: float) -> np.ndarray:
    """A track number for each peak of each frame. A frequency of 0 is no peak, and gets track 0.

    A peak continues a track of the frame before if each is the other's nearest, within the interval.
    Otherwise a track is born, and a track that no peak continues dies.
    """
    tracks = np.zeros(peaks_hz.shape, np.int64)
    born = 0
    for frame in range(len(peaks_hz)):
        now, before = peaks_hz[frame], peaks_hz[frame - 1]
        for peak in range(len(now)):
            if now[peak] == 0:
                continue
            nearest = np.argmin(np.abs(before - now[peak]))
            close = frame > 0 and before[nearest] > 0 and abs(before[nearest] - now[peak]) <= interval_hz
            if close and np.argmin(np.abs(now - before[nearest])) == peak:
                tracks[frame, peak] = tracks[frame - 1, nearest]
            else:
                born += 1
                tracks[frame, peak] = born
    return tracks


def _number_tracks(tracks: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """Each peak's harmonic number, from its whole track's mean ratio to the fundamental; 0 for none."""
    lengths = np.bincount(tracks.ravel())
    ratio = np.bincount(tracks.ravel(), ratios.ravel()) / np.maximum(lengths, 1)
    fits = (lengths >= _SHORTEST_TRACK_FRAMES) & (np.abs(ratio - ratio.round()) <= _HARMONIC_TOLERANCE)
    return np.where(fits, ratio.round(), 0)[tracks]
