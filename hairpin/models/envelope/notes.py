"""Cut a recording into notes: at silences, where the level dips and rises anew, and where the pitch steps."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from hairpin.dsp.centred_windows import crossing_rates_hz, rms_levels
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, FRAME_RATE_HZ
from hairpin.dsp.endpoints import find_sounds
from hairpin.dsp.followers import follow
from hairpin.errors import HairpinError

SHORTEST_NOTE_S = 0.06
_AUDIBLE_DB = 30  # under its peak: the part of a sound that counts towards its length
_SILENT_DB = -80
_WINDOW_S = 0.04  # steady on the lowest notes, and still shows the gap that a tongue makes
_CLEAR = 0.7  # the clarity from which a frame's pitch is believed
_HIGHEST_HUM_MIDI = 47.5  # just over 120 Hz
_PITCHED_SHARE = 0.3  # of a note's energy
_NOISE_UNDER_NOTES_DB = 6  # an unpitched sound this far under the loudest pitched one is a breath or a key

_DIP_DB = 10
_OVER_RIPPLE = 3  # a dip must be this many times as deep as its neighbours, or it is vibrato or tremolo
_RIPPLE_S = 0.3
_DEEPEST_RIPPLE_DB = 20
_RISE_DB = 8  # within _RISE_S; the crescendo after a fortepiano is slower
_RISE_S = 0.12
_TAIL_DB = 20  # what comes this far under the sound just before it is that sound's reverberation
_TAIL_S = 0.6

_STEP_SEMITONES = 0.7
_HELD_S = 0.1  # over half a vibrato cycle, so a vibrato is never steady on both sides of a step
_WANDER = 0.4  # of the step: how far the pitch may range on either side of it
_MOST_WANDER_SEMITONES = 0.8
_PITCH_LAG_S = 0.06  # the pitch follower is causal, and the old note rings on into the new one
_EARLINESS_DB_PER_S = 10  # a slur is cut at its lowest level, or where it is heard if the level is even
_HARMONIC_SLIPS = np.array([12.0, 19.0, 24.0])  # a step by one of these is more often a slip than a slur


class Note(NamedTuple):
    """`pitch_hz` has a value for each of `frames`, or is None for an unpitched sound."""

    frames: range
    pitch_hz: np.ndarray | None
    noise_level: float


def find_notes(samples: np.ndarray, sample_rate: int) -> list[Note]:
    frames = range(len(samples) * FRAME_RATE_HZ // sample_rate + 1)
    levels = rms_levels(samples, sample_rate, frames, _WINDOW_S)
    levels_db = 20 * np.log10(levels + 1e-12)
    if levels_db.max() < _SILENT_DB:
        raise HairpinError(
            f"The recording is silent: nothing reaches {_SILENT_DB} dBFS. Record a note, or raise the gain."
        )
    small_copy = soxr.resample(samples, sample_rate, ANALYSIS_RATE_HZ) / levels.max()
    followed = follow(small_copy, ANALYSIS_RATE_HZ)[: len(frames)]
    pitch = np.full(len(frames), np.nan)
    pitch[: len(followed)] = np.where(followed["clarity"] >= _CLEAR, followed["midi_pitch"], np.nan)
    crossings_hz = crossing_rates_hz(samples, sample_rate, frames, _WINDOW_S)
    sounds = find_sounds(levels, crossings_hz, tonal=pitch > _HIGHEST_HUM_MIDI)

    notes = []
    for span in sounds.spans:
        cuts = _cuts(levels_db[span.start : span.stop], pitch[span.start : span.stop])
        for start, stop in pairwise(span.start + cut for cut in cuts):
            own_db = levels_db[start:stop]
            lasts = np.sum(own_db > own_db.max() - _AUDIBLE_DB) >= _frames(SHORTEST_NOTE_S)
            if lasts and own_db.max() > _just_before(levels_db, start) - _TAIL_DB:
                pitch_hz = _fundamental_hz(pitch[start:stop], levels[start:stop])
                notes.append(Note(range(start, stop), pitch_hz, sounds.noise_level))
    if not notes:
        raise HairpinError(
            f"The recording is too short: no sound in it lasts {SHORTEST_NOTE_S} s. Record a longer note."
        )
    peaks_db = [levels_db[note.frames].max() for note in notes]
    pitched_db = [levels_db[note.frames].max() for note in notes if note.pitch_hz is not None]
    return [
        note
        for note, peak_db in zip(notes, peaks_db, strict=True)
        if note.pitch_hz is not None or peak_db > max(pitched_db, default=-np.inf) - _NOISE_UNDER_NOTES_DB
    ]


def _frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE_HZ)


def _cuts(levels_db: np.ndarray, pitch: np.ndarray) -> list[int]:
    """The borders of the notes within one unbroken sound, with its two ends."""
    cuts = [0, len(levels_db)]
    for cut in [*_dips(levels_db), *_steps(levels_db, pitch)]:
        if min(abs(cut - other) for other in cuts) >= _frames(_HELD_S):
            cuts.append(cut)
    return sorted(cuts)


def _dips(levels_db: np.ndarray) -> Iterator[int]:
    rise = _frames(_RISE_S)
    valleys, found = signal.find_peaks(-levels_db, prominence=0)
    depths_db = found["prominences"]
    for dip in np.flatnonzero(depths_db >= _DIP_DB):
        valley = valleys[dip]
        neighbours = (np.abs(valleys - valley) <= _frames(_RIPPLE_S)) & (valleys != valley)
        if depths_db[dip] < min(_DEEPEST_RIPPLE_DB, _OVER_RIPPLE * depths_db[neighbours].max(initial=0)):
            continue
        # The rise may come a while after the lowest point, when a tail has sunk into the room's noise.
        after = levels_db[valley : found["right_bases"][dip] + 1]
        lowest = ndimage.minimum_filter1d(after, rise, origin=(rise - 1) // 2, mode="nearest")
        steep = int(np.argmax(after - lowest >= _RISE_DB))
        prompt = steep > 0 and after[:steep].max() <= after[0] + _DIP_DB
        if prompt and after.max() > _just_before(levels_db, valley) - _TAIL_DB:
            yield int(valley + np.flatnonzero(after[:steep] == lowest[steep])[-1])


def _steps(levels_db: np.ndarray, pitch: np.ndarray) -> Iterator[int]:
    clear, held = np.flatnonzero(np.isfinite(pitch)), _frames(_HELD_S)
    if len(clear) < 2 * held:
        return
    low, centre, high = np.percentile(sliding_window_view(pitch[clear], held), [15, 50, 85], axis=1)
    step = np.abs(centre[held:] - centre[:-held])
    wander = np.maximum((high - low)[held:], (high - low)[:-held])
    stepping = (step >= _STEP_SEMITONES) & (wander <= np.minimum(_WANDER * step, _MOST_WANDER_SEMITONES))
    stepping &= np.abs(step[:, None] - _HARMONIC_SLIPS).min(axis=1) >= _STEP_SEMITONES
    for (run,) in ndimage.find_objects(ndimage.label(stepping)[0]):
        heard = (run.start + run.stop) // 2 + held
        first = max(0, clear[heard - 1] - _frames(_PITCH_LAG_S))
        near = np.arange(first, clear[heard] + 1)
        cut = int(near[np.argmin(levels_db[near] + _EARLINESS_DB_PER_S * (near[-1] - near) / FRAME_RATE_HZ)])
        if levels_db[cut : cut + 2 * held].max() > _just_before(levels_db, cut) - _DIP_DB:
            yield cut


def _just_before(levels_db: np.ndarray, frame: int) -> float:
    return levels_db[max(0, frame - _frames(_TAIL_S)) : frame + 1].max()


def _fundamental_hz(pitch: np.ndarray, levels: np.ndarray) -> np.ndarray | None:
    """The pitch with its unclear frames and its slips bridged."""
    clear = np.isfinite(pitch)
    if np.sum(levels[clear] ** 2) < _PITCHED_SHARE * np.sum(levels**2):
        return None
    usual = np.quantile(pitch[clear], 0.5, weights=levels[clear] ** 2, method="inverted_cdf")
    trusted = np.flatnonzero(np.abs(pitch - usual) < _HARMONIC_SLIPS[0] - 1)
    steadied = ndimage.median_filter(pitch[trusted], 2 * _frames(_PITCH_LAG_S) + 1, mode="mirror")
    return 440 * 2 ** ((np.interp(np.arange(len(pitch)), trusted, steadied) - 69) / 12)
