"""Make a second take of a recording."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, fftconvolve, sosfilt

from benchmarks.real_repeats import OFFSET, ONSET, PITCH, RATE, Phrase

MANNERS = ("plain", "vibrato", "slides", "breathy", "slips")
_CURVE_RATE_HZ = 200
_GRAIN = 512  # samples: three periods of a low voice


def replayed(samples: np.ndarray, rate: int, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """The same sound at another speed, with 10% rubato, 3 dB of shading, a room and hiss."""
    tempo = rng.uniform(0.8, 1.25)
    positions = np.cumsum(tempo * (1 + 0.1 * _wave(int(len(samples) / tempo), rng)))
    take = np.interp(positions * len(samples) / positions[-1], np.arange(len(samples)), samples)
    return _in_a_room(take * 10 ** (3 * _wave(len(take), rng) / 20), rate, rng)


def performed_again(phrase: Phrase, manner: str, rng: np.random.Generator) -> np.ndarray:
    """Each note with its own length, tuning and level, and each rest with its own length.

    The key, the tempo and the room change too, and a breath may come first. `manner` is one of MANNERS.
    """
    notes, count = phrase.notes, len(phrase.notes)
    marks_s = np.unique(np.r_[0, notes[:, ONSET], notes[:, OFFSET], len(phrase.samples) / RATE])
    stretches = rng.normal(0, np.where(np.isin(marks_s[:-1], notes[:, ONSET]), 0.12, 0.35))
    stretches[-2] += rng.normal(0, 0.3)  # the last note is held at will
    new_marks_s = np.r_[0, np.cumsum(np.diff(marks_s) * np.exp(stretches))] * rng.uniform(0.85, 1.18)
    times_s = np.arange(0, new_marks_s[-1], 1 / _CURVE_RATE_HZ)
    sources_s = np.interp(times_s, new_marks_s, marks_s)
    which = np.maximum(0, np.searchsorted(notes[:, ONSET], sources_s) - 1)

    def by_note(values: np.ndarray, smoothing_s: float = 0.02) -> np.ndarray:
        return gaussian_filter1d(values[which], smoothing_s * _CURVE_RATE_HZ, mode="nearest")

    bend = rng.uniform(-3, 3) + by_note(rng.normal(0, 0.25, count)) + 0.3 * _wave(len(times_s), rng)
    gain_db = by_note(rng.normal(0, 2.5, count)) + 3 * _wave(len(times_s), rng)
    if manner == "vibrato":
        ripple = np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * times_s)
        ripple *= np.clip((sources_s - notes[which, ONSET] - 0.1) / 0.2, 0, 1)
        bend, gain_db = bend + rng.uniform(0.5, 1.3) * ripple, gain_db + 2 * ripple
    elif manner == "slides":
        scoops = rng.uniform(-3, 0, count) * (rng.random(count) < 0.4)
        bend += by_note(notes[:, PITCH], 0.12) - by_note(notes[:, PITCH])
        bend += by_note(scoops) * np.exp(-np.abs(sources_s - notes[which, ONSET]) / 0.12)
    elif manner == "slips":
        wrong, dropped = rng.choice(count, 2, replace=False)
        bend += by_note(rng.choice([-4.0, -2, 2, 3]) * (np.arange(count) == wrong))
        gain_db -= by_note(40.0 * (np.arange(count) == dropped))

    take = _bent(phrase.samples, _at_audio_rate(sources_s) * RATE, 2 ** (_at_audio_rate(bend) / 12))
    take *= 10 ** (_at_audio_rate(gain_db) / 20)
    air = sosfilt(butter(1, (400, 3000), "bandpass", fs=RATE, output="sos"), rng.normal(size=len(take)))
    air /= air.std()
    breath = air[: RATE // 3] * np.hanning(RATE // 3) * take.std() * 10 ** (rng.uniform(-30, -8) / 20)
    if manner == "breathy":
        take += air * np.sqrt(np.abs(uniform_filter1d(take**2, RATE // 10))) * rng.uniform(0.2, 0.5)
    return _in_a_room(np.r_[breath, np.zeros(int(rng.uniform(0.05, 0.4) * RATE)), take], RATE, rng)[0]


def _bent(samples: np.ndarray, sources: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Output sample n sounds as sample `sources[n]` does, `speeds[n]` times as high.

    Overlapping grains, each shifted into phase with the last, set the timing, and resampling the pitch.
    """
    hop, places = _GRAIN // 2, np.cumsum(speeds)
    wanted = np.interp(np.arange(0, places[-1] + hop, hop), places, sources).astype(int) + hop
    padded, stretched = np.pad(samples, (_GRAIN, 3 * _GRAIN)), np.zeros((len(wanted) + 1) * hop)
    window, chosen = np.hanning(_GRAIN), 0
    for grain, start in enumerate(wanted):
        candidates = padded[start - hop // 2 :][: _GRAIN + hop]
        chosen = start - hop // 2 + np.correlate(candidates, padded[chosen + hop :][:_GRAIN]).argmax()
        stretched[grain * hop :][:_GRAIN] += window * padded[chosen:][:_GRAIN]
    return np.interp(places + hop, np.arange(len(stretched)), stretched)


def _at_audio_rate(curve: np.ndarray) -> np.ndarray:
    factor = RATE // _CURVE_RATE_HZ
    return np.interp(np.arange(len(curve) * factor) / factor, np.arange(len(curve)), curve)


def _wave(length: int, rng: np.random.Generator) -> np.ndarray:
    return np.sin(2 * np.pi * (np.linspace(0, rng.uniform(0.5, 2), length) + rng.random()))


def _in_a_room(samples: np.ndarray, rate: int, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    room = np.logspace(0, -3, int(rate * rng.uniform(0.3, 0.8)))
    room *= rng.normal(size=len(room))
    room *= 0.2 / np.linalg.norm(room)
    room[0] = 1
    take = np.pad(fftconvolve(samples, room), rate // 2)
    return take + rng.normal(0, 0.015 * take.std(), len(take)), rate
