"""More sketches after Bloit et al., made from the corpus's plain notes, so that a fit has more to learn from.

A real tone is levelled, looped and played at a varying speed and gain, half of the time in a room.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve

from training.corpus import Case, audio, instrument

BEAT_S = 2.4
BEATS = 4
LEAD_S = 0.6
CROSSFADE_S = 0.05


def make_sketch(plain: Case, seed: int) -> tuple[Case, np.ndarray, int]:
    random = np.random.default_rng(seed)
    samples, rate = audio(plain)
    times = np.arange(round(BEATS * BEAT_S * rate)) / rate
    gain_db, semitones, gestures = np.zeros_like(times), np.zeros_like(times), []
    for beat in range(BEATS):
        gestures += _add_dynamics(gain_db, times, beat * BEAT_S, random)
        gestures += _add_bend(semitones, times, beat * BEAT_S, random)
    position = np.cumsum(2 ** (semitones / 12))
    source = _loop(samples, rate, int(position[-1]) + 2)
    edges = np.minimum(1, np.minimum(times / 0.03, (times[-1] - times) / 0.12))
    sound = np.interp(position, np.arange(len(source)), source) * 10 ** ((gain_db - 30) / 20) * edges
    sound = np.pad(sound, round(LEAD_S * rate))
    if seed % 2:
        tail = random.standard_normal(rate // 2) * np.logspace(0, -3, rate // 2)
        sound += 0.2 * fftconvolve(sound, tail / np.linalg.norm(tail))[: len(sound)]
    sound += random.standard_normal(len(sound)) * 10 ** (-75 / 20)
    for gesture in gestures:
        gesture["start"], gesture["end"] = gesture["start"] + LEAD_S, gesture["end"] + LEAD_S
    case = {"set": "made", "file": f"made/{seed}", "instrument": instrument(plain), "gestures": gestures}
    return case, sound.astype(np.float32), rate


def _loop(samples: np.ndarray, rate: int, frames: int) -> np.ndarray:
    level = np.sqrt(np.maximum(uniform_filter1d(samples.astype(float) ** 2, rate // 5), 1e-12))
    loud = np.flatnonzero(level > level.max() / 2)
    body = (samples / level)[loud[0] + len(loud) // 4 : loud[-1] - len(loud) // 5]
    overlap = round(CROSSFADE_S * rate)
    # The seam goes where the waveform best matches the beginning, so that the crossfade doesn't cancel.
    seam = len(body) - 2 * overlap + int(np.argmax(np.correlate(body[-2 * overlap :], body[:overlap])))
    fade = np.linspace(0, 1, overlap)
    cycle = np.concatenate(
        [body[:overlap] * fade + body[seam : seam + overlap] * (1 - fade), body[overlap:seam]]
    )
    return np.resize(cycle, frames)


def _ramp(times: np.ndarray, start: float, end: float, random: np.random.Generator) -> np.ndarray:
    share = np.clip((times - start) / (end - start), 0, 1)
    return share if random.random() < 0.3 else (1 - np.cos(np.pi * share)) / 2


def _add_dynamics(
    gain_db: np.ndarray, times: np.ndarray, beat_s: float, random: np.random.Generator
) -> list[dict]:
    kind, size_db = random.integers(4), random.uniform(8, 15)
    if kind == 0:
        return []
    if kind == 1:
        end = beat_s + random.uniform(0.35, 0.8)
        gain_db += size_db * np.interp(times, [beat_s, beat_s + 0.05, end], [0, 1, 0]) ** 1.3
        return [{"label": "sforzando", "start": beat_s, "end": end, "amount": size_db}]
    start = beat_s + random.uniform(0.25, 0.55)
    end = start + random.uniform(0.9, 1.7)
    amount = -size_db if gain_db[-1] > random.uniform(-4, 4) else size_db
    gain_db += amount * _ramp(times, start, end, random)
    return [
        {"label": "crescendo" if amount > 0 else "decrescendo", "start": start, "end": end, "amount": amount}
    ]


def _add_bend(
    semitones: np.ndarray, times: np.ndarray, beat_s: float, random: np.random.Generator
) -> list[dict]:
    kind, start = random.integers(4), beat_s + random.uniform(0.3, 0.6)
    if kind == 0:
        return []
    if kind == 1:
        rate_hz, step = random.uniform(5, 8.5), int(random.integers(1, 3))
        end = start + round(random.uniform(1, 1.6) * rate_hz) / rate_hz
        upper = (times > start) & (times < end) & ((times - start) * rate_hz % 1 < 0.5)
        semitones += step * uniform_filter1d(upper.astype(float), round(0.02 / times[1]))
        return [{"label": "trill", "start": start, "end": end, "amount": step}]
    end = start + random.uniform(0.4, 1.7)
    amount = random.uniform(2, 7) * (-1 if semitones[-1] > random.uniform(0, 4) else 1)
    semitones += amount * _ramp(times, start, end, random)
    return [{"label": "glissando", "start": start, "end": end, "amount": amount}]
