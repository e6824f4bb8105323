"""What is heard on a stage beside the player, at levels relative to the player's loudest."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, lfilter, sosfilt

from training.material import tones
from training.material.strings import knock
from training.material.take import (
    RATE,
    STEP_SAMPLES,
    Floats,
    Random,
    Take,
    gain,
    log_uniform,
    step_levels_db,
    wander,
)

BLEED_DB = (29.0, 45.0)  # how far under the player other music lies
TICK_DB = (24.0, 44.0)  # over 48 ms: its peak may be 12 dB higher
BUMP_DB = (16.0, 42.0)
CLEAR_OF_NOTES_STEPS = 61


def unmuted(background: Floats, random: Random) -> Floats:
    """Now and then the room is heard only after a codec's delay or a fade."""
    if random.random() > 0.25:
        return background
    start, fade = (int(log_uniform(random, *limits) * RATE) for limits in ((0.01, 0.3), (0.002, 0.1)))
    return background * np.clip((np.arange(len(background)) - start) / fade, 0, 1)


def room_noise(random: Random, count: int) -> Floats:
    """Hiss, a room's murmur or rumble, at unit level."""
    noise, kind = random.standard_normal(count + 2000, np.float32), random.integers(4)
    if kind == 3:
        noise = sosfilt(
            butter(random.integers(2, 5), log_uniform(random, 25, 160), fs=RATE, output="sos"), noise
        )
    elif kind:
        noise = lfilter([1], [1, log_uniform(random, 0.003, 0.5) - 1], noise)
    return noise[2000:] / noise[2000:].std()


def rumble(random: Random, count: int) -> Floats:
    """At unit level."""
    sections = butter(4, (20, random.uniform(40, 80)), "band", fs=RATE, output="sos")
    noise = sosfilt(sections, random.standard_normal(count + RATE))[RATE:]
    return noise / noise.std()


def _buzz(random: Random, count: int, hertz: float, harmonics: int) -> Floats:
    cycle, tilt = np.arange(512) * 2 * np.pi / 512, random.uniform(0.7, 2)
    wave = sum(
        np.sin(k * cycle + random.uniform(0, 7)) * random.uniform(0.3, 1) / k**tilt
        for k in range(1, harmonics + 1)
    )
    return (
        np.interp(np.arange(count) * hertz / RATE % 1 * 512, np.arange(513), np.append(wave, wave[0]))
        / wave.std()
    )


def hum(random: Random, count: int) -> Floats:
    return _buzz(
        random,
        count,
        random.choice([50, 60, 100, 120]) * random.uniform(0.998, 1.002),
        random.choice([1, 2, 3, 5, 20]),
    )


def drone(random: Random, count: int) -> Floats:
    hertz = log_uniform(random, 60, 3000)
    return _buzz(random, count, hertz, max(1, min(random.choice([1, 8]), int(6000 / hertz))))


def steady_background(random: Random, count: int, take: Take) -> Floats:
    kind = random.integers(4)
    if kind < 2:
        return room_noise(random, count) * gain(-random.uniform(4 if take.kind == "synthetic" else 22, 45))
    take.truth["midi_pitch"][take.truth["held"] != 1] = np.nan  # it has a pitch, though it is no note
    if kind == 2:
        return hum(random, count) * gain(-random.uniform(18, 50))
    return drone(random, count) * gain(
        -random.uniform(27, 50) + random.uniform(0, 1) * wander(random, count, RATE)
    )


def sympathetic_drone(random: Random, take: Take) -> Floats:
    """An open string or a drone pipe that sounds with the melody, nearly as loud. The pitch may flicker."""
    pitches = take.truth["midi_pitch"][take.truth["held"] == 1]
    hertz = float(tones.hertz(np.nanmedian(pitches) + random.choice([-12, -7, -5, -2, 0, 2, 5])))
    sound = _buzz(random, len(take.samples), hertz, max(1, min(8, int(6000 / hertz))))
    levels_db = uniform_filter1d(maximum_filter1d(step_levels_db(take.samples), 25), 25)
    levels_db += random.uniform(0, 3) * wander(random, len(levels_db), 30) - random.uniform(3, 14)
    return (sound * np.repeat(gain(levels_db), STEP_SAMPLES)).astype(np.float32)


def handling_noise(random: Random, take: Take, is_loud: np.ndarray) -> Floats:
    """Dull bumps and rustles in the rests, as the player lowers the instrument or turns a page."""
    sound = np.zeros(len(take.samples))
    is_near_a_note = maximum_filter1d(is_loud | (take.truth["held"] == 1), CLEAR_OF_NOTES_STEPS)
    rests = np.flatnonzero(~is_near_a_note & (take.truth["held"] == 0) & np.maximum.accumulate(is_loud))
    for step in random.choice(rests, random.integers(1, 5)) if len(rests) else ():
        count = int(log_uniform(random, 0.015, 0.15) * RATE)
        dull = butter(random.integers(1, 3), log_uniform(random, 90, 1500), fs=RATE, output="sos")
        bump = sosfilt(dull, random.standard_normal(count) * np.exp(wander(random, count, 200)))
        part = sound[step * STEP_SAMPLES :][:count]
        part += (bump / bump.std() * gain(-random.uniform(*BUMP_DB)))[: len(part)]
        take.truth["midi_pitch"][step:][: count // STEP_SAMPLES + 4] = np.nan
    return sound


def passing_sounds(random: Random, take: Take, is_loud: np.ndarray, others: list[Take]) -> Floats:
    """Other music or a click. Until the player has been heard, nobody could tell them from the player."""
    count = len(take.samples)
    under_db = random.uniform(*BLEED_DB)
    if random.random() < 0.5:
        sound = np.resize(
            np.roll(others[random.integers(len(others))].samples, random.integers(RATE * 10)), count
        )
    else:
        time_constant_s, under_db = log_uniform(random, 0.002, 0.015), random.uniform(*TICK_DB)
        click = knock(random, time_constant_s)
        if random.random() < 0.6:
            times = np.arange(len(click)) / RATE
            click = np.sin(2 * np.pi * log_uniform(random, 500, 3500) * times) * np.exp(
                -times / time_constant_s
            )
        sound = np.resize(np.pad(click, (0, int(random.uniform(0.3, 0.8) * RATE))), count)
        sound = np.roll(sound, random.integers(RATE // 3))
    unheard = take.truth[: np.argmax(is_loud)]
    unheard["onsets_known"], unheard["held"] = False, np.nan
    unheard["loudness"] = unheard["pitch"] = 255
    take.truth["midi_pitch"][take.truth["held"] != 1] = np.nan
    return sound * gain(-step_levels_db(sound, 6).max() - under_db)
