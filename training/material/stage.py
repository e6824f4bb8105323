"""Put a take on a stage: a microphone's colour, a room, a background and a gain."""

from dataclasses import replace

import numpy as np
import soxr
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter, oaconvolve

from hairpin.dsp.clock import STEP_S
from training.material.backgrounds import (
    drone,
    handling_noise,
    hum,
    passing_sounds,
    room_noise,
    rumble,
    steady_background,
    unmuted,
)
from training.material.take import (
    RATE,
    STEP_SAMPLES,
    Floats,
    Random,
    Take,
    gain,
    log_uniform,
    silent_take,
    step_levels_db,
)

LOUDEST_BACKGROUND_DB = -38.0  # a louder tone that is there from the first sample is a note
BURIED_DB = 5.0  # no truth is asked for of a note this near the background
BLURRED_DB, EMERGING_DB = 7.0, 3.0
UNDER_TAIL_DB = 20.0  # or this far under the room's tail


def replayed(take: Take, random: Random, most_semitones: float, seconds: float) -> Take:
    """At most so many seconds of a recording, at another speed. It may begin after a rest."""
    speed = 2 ** (random.uniform(-most_semitones, most_semitones) / 12)
    count, first = int(seconds * speed / STEP_S), 0
    if len(take.truth) > count:
        first = int(
            np.clip(random.integers(-count // 2, len(take.truth) - count // 2), 0, len(take.truth) - count)
        )
    truth = take.truth[first : first + count]
    samples = soxr.resample(
        take.samples[first * STEP_SAMPLES :][: count * STEP_SAMPLES], RATE * speed, RATE, "LQ"
    )
    played = Take.unlabelled(samples, take.kind)
    played.truth = truth[
        np.minimum(((np.arange(len(played.truth)) + 0.5) * speed).astype(int), len(truth) - 1)
    ]
    for field in "midi_pitch", "note_pitch":
        played.truth[field] += 12 * np.log2(speed) * (played.truth[field] > 0)
    played.truth["semitones_per_s"] *= speed
    played.onsets_s = (take.onsets_s - first * STEP_S) / speed
    if first:  # cut into, so a note may seem to begin
        played.truth["onsets_known"][:25], played.truth["held"][:25] = False, np.nan
    return after_a_rest(played, random.uniform(0.1, 1.5)) if random.random() < 0.5 else played


def after_a_rest(take: Take, seconds: float) -> Take:
    rest = silent_take(seconds)
    fade = np.minimum(1, np.arange(len(take.samples), dtype=np.float32) / 32)
    samples, truth = np.append(rest.samples, take.samples * fade), np.append(rest.truth, take.truth)
    return Take(samples, take.onsets_s + rest.seconds, truth, take.kind)


def from_first_note(take: Take, random: Random) -> Take:
    """Trimmed as sample libraries are, so that nothing is heard of the room before the note."""
    first = max(0, int(take.onsets_s[0] / STEP_S)) + int(random.choice([0, 0, 1, 6, 10]))
    onsets_s = np.maximum(0, take.onsets_s - first * STEP_S)
    return Take(take.samples[first * STEP_SAMPLES :], onsets_s, take.truth[first:], take.kind)


def _soft_after_loud(take: Take, random: Random) -> Take:
    """From one of its rests on, far softer. Nothing like it came before, so it is no backing track."""
    has_played = np.cumsum(take.truth["held"] == 1) > 30
    rests = np.flatnonzero(has_played[:-300] & (take.truth["held"][:-300] == 0))
    if not len(rests):
        return take
    rest, levels_db = rests[int(len(rests) * random.random() ** 2)], step_levels_db(take.samples, 6)
    drop_db = levels_db[rest:].max() - levels_db[:rest].max() + random.uniform(24, 44)
    curve_db = np.interp(np.arange(len(take.samples)) / STEP_SAMPLES, [rest - 2, rest], [0, -max(0, drop_db)])
    return replace(take, samples=(take.samples * gain(curve_db)).astype(np.float32))


def on_stage(take: Take, random: Random, others: list[Take]) -> Take:
    """`others` may be heard from afar. A real recording has a room already, and gets less of one."""
    synthetic = take.kind == "synthetic"
    scene = random.choice(["plain", "trimmed", "company", "soft"], p=[0.49, 0.14, 0.28, 0.09])
    if scene == "trimmed" and len(take.onsets_s) and 0 < take.onsets_s[0] < take.seconds - 1:
        take = from_first_note(take, random)
    elif scene == "company" and take.truth["held"][0] == 0:
        take = after_a_rest(take, random.uniform(0.6, 2))
    elif scene == "soft":
        take = _soft_after_loud(take, random)
    if not synthetic and random.random() < 0.15:
        return replace(take, samples=(take.samples * gain(random.uniform(-15, 5))).astype(np.float32))
    samples = _coloured(take.samples, random) if random.random() < 0.75 else take.samples
    levels_db = step_levels_db(samples, 6)
    peak_db = levels_db.max() if take.samples.any() else 0.0
    take = replace(take, truth=take.truth.copy())
    if random.random() < (0.7 if synthetic else 0.45):
        dry, samples = samples, _in_a_room(samples, random, random.uniform(-18, 4 if synthetic else -3))
        if synthetic:
            take.onsets_s = _emerging_onsets_s(take, dry, samples - dry)
        _forget_blurred_repeats(take, step_levels_db(samples))
    background = gain(-random.uniform(35, 80)) * room_noise(random, len(samples)) * (random.random() < 0.93)
    is_quiet = random.random() > 0.4 or scene == "soft"
    background *= gain(-20) if scene == "soft" else 1
    background = (
        unmuted(background, random)
        if is_quiet
        else background + steady_background(random, len(samples), take)
    )
    floor_db = np.median(step_levels_db(background, 6)) + peak_db
    hiding_db = np.maximum(floor_db + BURIED_DB, step_levels_db(samples, 6) - UNDER_TAIL_DB)
    _forget_what_is_buried(take, (levels_db < hiding_db) & (take.truth["held"] == 1))
    if (
        synthetic
        and np.all(take.truth["note_pitch"][take.truth["note_pitch"] > 0] > 55)
        and random.random() < 0.06
    ):
        # However loud, it buries nothing that lies so far above it.
        background += rumble(random, len(samples)) * gain(random.uniform(-15, 12))
    if scene == "company" and take.truth["held"][0] == 0 and len(take.onsets_s):
        background += passing_sounds(random, take, levels_db > peak_db - 6, others)
    if scene != "soft" and random.random() < 0.3:
        background += handling_noise(random, take, levels_db > peak_db - 15)
    player_db = random.uniform(-34, -4) if random.random() < 0.75 else random.uniform(-64, -34)
    player_db = max(player_db, -30) if scene == "soft" else player_db
    if not is_quiet:
        player_db = min(player_db, LOUDEST_BACKGROUND_DB - floor_db + peak_db)
    take.samples = ((samples * gain(-peak_db) + background) * gain(player_db)).astype(np.float32)
    return take


def down_a_wire(take: Take, random: Random) -> Take:
    """With no room, and little or no noise."""
    noise = room_noise(random, len(take.samples)) * gain(random.uniform(-110, -70)) * random.integers(2)
    level_db = random.uniform(-45, -4) - step_levels_db(take.samples).max()
    return replace(take, samples=(take.samples * gain(level_db) + noise).astype(np.float32))


def empty_stage(random: Random, seconds: float) -> Take:
    """Nobody plays. Noise and hum may be loud, since they can be told from notes by their sound."""
    take = silent_take(seconds)
    count = len(take.samples)
    sound = room_noise(random, count)
    if random.random() < 0.45:
        sound = hum(random, count) + sound * gain(random.uniform(-60, 5))
        take.truth["midi_pitch"] = np.nan
    level_db = random.uniform(-80, -48) if random.random() < 0.4 else random.uniform(-48, -24)
    if random.random() < 0.2:  # a whine or a drone is known only by being there first, and quiet
        sound = drone(random, count) + room_noise(random, count) * gain(random.uniform(-50, -10))
        take.truth["midi_pitch"] = np.nan
        return replace(take, samples=(sound * gain(random.uniform(-75, -43))).astype(np.float32))
    if level_db < -48:
        sound = unmuted(sound, random)
    elif random.random() < 0.3:  # a fan is switched on, and only time tells it from a clap
        sound[: (start := random.integers(count // 2))] *= gain(random.uniform(-40, -10))
        switching = take.truth[start // STEP_SAMPLES :][:50]
        switching["onsets_known"], switching["held"] = False, np.nan
    take.samples = (sound * gain(level_db)).astype(np.float32)
    return take


def _coloured(samples: Floats, random: Random) -> Floats:
    """Tilts and resonances, as of a body and a microphone. They turn a vibrato into a ripple of level."""
    octaves = np.log2(np.maximum(np.fft.rfftfreq(512, 1 / RATE), 40) / 700)
    response_db = random.normal(0, 2) * octaves + random.uniform(0, 4) * np.interp(
        octaves, np.linspace(-4, 4, 24), random.standard_normal(24)
    )
    response_db -= 50 * np.maximum(0, octaves - random.uniform(2, 7))
    cepstrum = np.fft.irfft(np.log(gain(response_db)))
    cepstrum[1:256] *= 2
    cepstrum[257:] = 0
    return oaconvolve(samples, np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:256].astype(np.float32))[
        : len(samples)
    ]


def _in_a_room(samples: Floats, random: Random, wet_db: float) -> Floats:
    decay_s = log_uniform(random, 0.2, 3.0)
    times = np.arange(int(min(decay_s, 2.2) * RATE)) / RATE
    noise = random.standard_normal(len(times))
    low = lfilter([0.3], [1, -0.7], noise)
    tail = low * gain(-60 * times / decay_s) + (noise - low) * gain(
        -60 * times / (decay_s * random.uniform(0.4, 1))
    )
    tail[random.integers(0, int(0.05 * RATE), 6)] += random.normal(0, 8, 6)  # early reflections
    tail = np.pad(tail, (int(random.uniform(0.003, 0.03) * RATE), 0)).astype(np.float32)
    wet = oaconvolve(samples, tail)[: len(samples)]
    return samples + wet * (gain(wet_db) * samples.std() / (wet.std() + 1e-12))


def _emerging_onsets_s(take: Take, dry: Floats, tail: Floats) -> Floats:
    """In a room, a note begins when it rises out of the last one's tail. Fainter signs of it are no onset."""
    is_heard = np.append(step_levels_db(dry, 1) > step_levels_db(tail, 3) - EMERGING_DB, [True] * 9)
    firsts = np.clip(take.onsets_s / STEP_S, 0, len(take.truth)).astype(int)
    return take.onsets_s + STEP_S * np.array([np.argmax(is_heard[first : first + 7]) for first in firsts])


def _forget_blurred_repeats(take: Take, levels_db: Floats) -> None:
    """A room fills the dip before a repeated note, until it is no deeper than a vibrato's."""
    pitches = take.truth["note_pitch"]
    for onset in (take.onsets_s / STEP_S).astype(int):
        if 8 <= onset < len(pitches) - 12 and abs(pitches[onset + 4] - pitches[onset - 6]) < 0.5:
            rise_db = levels_db[onset : onset + 12].max() - levels_db[onset - 4 : onset + 4].min()
            take.truth["onsets_known"][onset - 4 : onset + 22] &= rise_db > BLURRED_DB


def _forget_what_is_buried(take: Take, buried: np.ndarray) -> None:
    truth = take.truth
    truth["held"][buried] = truth["midi_pitch"][buried] = truth["note_pitch"][buried] = np.nan
    long_buried = np.convolve(buried, np.ones(10), "same") > 9
    lost = maximum_filter1d(long_buried, 41)
    truth["onsets_known"][lost] = False
    truth["loudness"][lost] = truth["pitch"][lost] = 255
