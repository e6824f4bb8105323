"""Play the notes of one breath or bow on one oscillator, and mark what sounds."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from hairpin.dsp.clock import STEP_S
from training.material import curves, tones
from training.material.curves import POINTS_A_SECOND, points
from training.material.expression import Expression
from training.material.melody import DETACHED, SLURRED, TONGUED, Note
from training.material.strings import knock
from training.material.take import (
    RATE,
    Floats,
    Random,
    Take,
    gain,
    label_bits,
    log_uniform,
    mix_in,
    steps,
    wander,
)

SAMPLES_A_POINT = RATE // POINTS_A_SECOND
SPEAKS = 0.07  # a note has begun at this share of its amplitude
LOWEST_OVERBLOWN_PITCH, HIGHEST_SLOW_PITCH = 72, 46


class Player(NamedTuple):
    timbres: list[tones.Tone]
    sung: bool
    change_s: float  # from one pitch to the next
    crossfades: bool  # as keys and valves do; else the pitch glides, as on a string or in a voice
    attack_s: float
    release_s: float
    dip_db: float
    noise: float  # of breath or bow at each change, as a share of the tone
    arch_db: float
    unsteadiness: float  # 0 for a synthesiser, 1 for an unsteady amateur
    overblows: bool  # as a flute does


def play_breath(expression: Expression, player: Player, notes: list[Note], following: Note | None) -> None:
    random, take, first, last = expression.random, expression.take, notes[0], notes[-1]
    joined = following is not None and following.join != DETACHED
    envelope = _envelope(expression, player, notes, following if joined else None)
    count, origin = len(envelope), points(first.start)
    span = np.minimum(origin + np.arange(count), points(last.end) - 2)  # the release keeps the last values
    pitches, levels_db, roughness = _through_the_notes(expression, player, notes, count)
    pitches += expression.bend[span]
    levels_db += curves.smoothed((expression.dynamic_db + expression.ripple_db)[span], 0.008)
    roughness += expression.roughness[span]
    timbre = min(
        player.timbres, key=lambda tone: abs(tone.midi_pitch - first.midi_pitch) + 4 * random.random()
    )
    from_attack = first.join != SLURRED and random.random() < 0.6
    sound = tones.play(timbre, at_audio_rate(tones.hertz(pitches)), from_attack, random)
    undertone = expression.undertone[span] + player.overblows * _overblown_depths(random, notes, count)
    if undertone.any():
        sound = _growled(random, sound, pitches, undertone)
    if roughness.any():
        noise = lfilter([0.6], [1, random.uniform(-0.8, 0.3)], random.standard_normal(len(sound), np.float32))
        sound += noise * at_audio_rate(roughness)
    mix_in(take, first.start, sound * at_audio_rate(envelope * gain(levels_db)))
    # A slow change of pitch is a new note only once it is well under way.
    late_s = 0.15 * player.change_s - 0.008
    onset = first.start + np.argmax(envelope > (0.3 if first.join == SLURRED else SPEAKS)) / POINTS_A_SECOND
    take.onsets_s = np.append(
        take.onsets_s, [onset, *(note.start + late_s * (not note.slide_s) for note in notes[1:])]
    )
    _mark_sounding(take, notes, onset, envelope, pitches)
    for note in (note for note in notes if note.slide_s):
        take.truth["onsets_known"][steps(note.start - 0.06, note.start + 0.17)] = False
    for note in notes if player.overblows else ():
        _sound_the_low_mode(
            expression, note, float(levels_db[points(min(note.start + 0.04, note.end - 0.03)) - origin])
        )
    if first.join == DETACHED and player.noise and random.random() < 0.3:
        _make_a_noise_before(expression, player, first.start, float(levels_db[: count // 2 + 1].max()))


def _growled(random: Random, sound: Floats, pitches: Floats, depths: Floats) -> Floats:
    """Modulated at a half or a third of its own frequency."""
    turns = np.cumsum(at_audio_rate(tones.hertz(pitches)), dtype=float) / RATE / random.choice([2, 2, 2, 3])
    turns += random.choice([0, 0, 0.3]) * wander(random, len(turns), 400)
    return (sound * (1 + at_audio_rate(depths) * np.sin(2 * np.pi * turns))).astype(np.float32)


def _overblown_depths(random: Random, notes: list[Note], count: int) -> Floats:
    """In its upper register a pipe's low mode locks to the note, most of all just after the tongue."""
    depths = np.zeros(count)
    for note in notes:
        if note.midi_pitch > LOWEST_OVERBLOWN_PITCH and random.random() < 0.7:
            own = depths[points(note.start - notes[0].start) :]
            fading = np.exp(-np.arange(len(own)) / points(log_uniform(random, 0.04, 0.3)))
            own[:] = log_uniform(random, 0.08, 0.5 if note.join == SLURRED else 1.0) * fading
    return depths


def _sound_the_low_mode(expression: Expression, note: Note, level_db: float) -> None:
    """Before the jet is up, a pipe sounds faintly in its low mode: for a high note, an octave down."""
    random, is_high = expression.random, note.midi_pitch > LOWEST_OVERBLOWN_PITCH
    lead_s = 0.0 if note.join == SLURRED else random.uniform(0, min(0.08, 0.1 * (note.end - note.start)))
    if is_high and note.join == DETACHED and note.end - note.start > 0.6 and random.random() < 0.5:
        lead_s = random.uniform(0.02, 0.16)
    times = np.arange(int((min(note.end - note.start, 0.4 if is_high else 0.03) + lead_s) * RATE)) / RATE
    shares = np.exp(-np.maximum(0, times - lead_s) / log_uniform(random, 0.02, 0.4))
    shares *= np.minimum(1, np.minimum(times, times[-1] - times) / 0.02)
    midi_pitch = note.midi_pitch - 12 * is_high + random.normal(0, random.choice([0.02, 0.15]))
    phase = 2 * np.pi * tones.hertz(midi_pitch) * times
    sound = np.sin(phase) + random.uniform(0, 1.5) * np.minimum(1, times / (lead_s + 0.01)) ** 4 * np.sin(
        3 * phase
    )
    level_db += random.uniform(-26, -7) if is_high else random.uniform(-36, -20)
    mix_in(expression.take, note.start - lead_s, sound * shares * gain(level_db))
    expression.take.truth["midi_pitch"][steps(note.start - lead_s, note.start)] = np.nan
    if lead_s > 0.05 and note.join == DETACHED and note.end - note.start > 0.6:  # it may pass for the attack
        expression.take.truth["note_pitch"][steps(note.start - lead_s, note.start)] = note.midi_pitch


def _envelope(expression: Expression, player: Player, notes: list[Note], following: Note | None) -> Floats:
    """The breath's attack and release, in amplitude. A long note may have a slow attack and a decay."""
    random, first, last = expression.random, notes[0], notes[-1]
    first_s, count = first.end - first.start, points(last.end - first.start)
    attack_s = player.change_s if first.join == SLURRED else player.attack_s * log_uniform(random, 0.6, 1.6)
    release_s = player.release_s * log_uniform(random, 0.6, 1.6)
    if first.join == DETACHED and first_s > 1 and random.random() < 0.25:
        attack_s = log_uniform(random, 0.08, 0.8)
        expression.take.allow(
            "loudness", first.start, first.start + attack_s, "none", *["crescendo"] * (attack_s > 0.45)
        )
        if expression.take.truth["loudness"][steps(first.start, first.start + 0.1)].max() & label_bits(
            "loudness", "sforzando"
        ):
            # The attack hides it.
            expression.take.allow("loudness", first.start, first.start + 1, "none", "steady")
    if following is None and last.end - last.start > 1 and random.random() < 0.3:
        release_s = log_uniform(random, 0.15, 0.7)
    elif following is not None and following.join == SLURRED:
        release_s = player.change_s * random.uniform(0.8, 2)
    elif following is not None:
        release_s = min(random.uniform(0.02, 0.06), (last.end - last.start) / 2)
        count -= points(release_s * random.uniform(0.5, 0.9))
    envelope = np.append(np.ones(count), curves.fall(random, points(release_s) + 2))
    attack = points(min(attack_s, 0.6 * first_s)) + 2
    envelope[:attack] *= curves.ramp(random, attack)
    surge_share = (0.3 if first.midi_pitch < 55 else 0.12) * bool(player.noise)
    if first.join == DETACHED and first_s > 0.3 and random.random() < surge_share:
        surge = points(random.uniform(0.04, 0.14))  # a note may speak in two surges, a low one most of all
        envelope[:surge] *= np.interp(range(surge), [0.7 * surge, surge], [random.uniform(0.15, 0.6), 1])
    if first.join == DETACHED and first_s > 1 and random.random() < 0.25:
        decay = curves.fall(random, min(points(random.uniform(0.08, 0.4)), len(envelope) - attack))
        envelope[: attack + len(decay)] *= 1 + random.uniform(0.2, 1.2) * np.append(np.ones(attack), decay)
    return envelope


def _through_the_notes(
    expression: Expression, player: Player, notes: list[Note], count: int
) -> tuple[Floats, Floats, Floats]:
    """Pitch, level and roughness: steps or slides, dips between the notes, and a scoop into the first."""
    random = expression.random
    starts = np.array([points(note.start - notes[0].start) for note in notes])
    which = np.searchsorted(starts, np.arange(count), "right") - 1
    change_s = min(player.change_s, 0.6 * min(note.end - note.start for note in notes))
    pitches, slid = np.array([note.midi_pitch for note in notes])[which], np.zeros(count)
    for start, last, note in zip(starts[1:], notes, notes[1:], strict=False):
        if note.slide_s:
            interval, end = note.midi_pitch - last.midi_pitch, note.start + 0.015
            way = expression.slide_way(end - note.slide_s, end, interval)
            pitches[start:] -= interval
            slid += interval * np.interp(np.arange(count), start + 15 + np.arange(-len(way), 0), way)
    pitches = curves.smoothed(pitches, change_s) + slid
    levels_db = curves.smoothed(np.array([note.level_db for note in notes])[which], 0.03)
    roughness = np.zeros(count)
    for start, note in zip(starts, notes, strict=True):
        near = slice(max(0, start - 120), start + 120)
        width = random.uniform(5, min(35, 200 * (note.end - note.start)))
        bump = np.exp(-np.square((np.arange(count)[near] - start + 0.3 * width) / width))
        roughness[near] += (
            (not note.slide_s) * player.noise * random.random() * bump * (1 if note.join == SLURRED else 2)
        )
        if start and not note.slide_s:
            dip_db = (
                player.dip_db * random.uniform(0.8, 1.3)
                if note.join == TONGUED
                else 6 * player.unsteadiness * max(0, random.uniform(-0.7, 1))
            )
            levels_db[near] -= dip_db * bump
    if notes[0].join != SLURRED and player.unsteadiness:
        scoop = curves.fall(
            random, min(count // 2, points(random.uniform(0.03, 0.2 if player.sung else 0.08)))
        )
        pitches[: len(scoop)] += (
            player.unsteadiness * scoop * (random.normal(-1, 1) if player.sung else random.normal(0, 0.7))
        )
        if notes[0].midi_pitch < HIGHEST_SLOW_PITCH and count > points(0.6) and random.random() < 0.5:
            finding = curves.fall(random, points(random.uniform(0.12, 0.3)))  # the lips look for the note
            pitches[: len(finding)] += finding * (
                random.normal(0.5, 1.5) + 0.4 * wander(random, len(finding), 30)
            )
            roughness[: len(finding)] += random.uniform(0, 0.7) * finding
            levels_db[: len(finding)] += finding * (
                2 * wander(random, len(finding), 35) - random.uniform(0, 12)
            )
        sag = curves.fall(random, min(count // 3, points(random.uniform(0.04, 0.15))))[::-1]
        pitches[count - len(sag) :] += player.unsteadiness * sag * random.normal(-0.4, 0.6) * player.sung
    return pitches, levels_db, roughness


def _mark_sounding(take: Take, notes: list[Note], onset: float, envelope: Floats, pitches: Floats) -> None:
    truth, start = take.truth, notes[0].start
    held_until, end = (start + np.flatnonzero(envelope > share)[-1] / POINTS_A_SECOND for share in (0.03, 0))
    tail = truth[steps(held_until, end + 3)]  # a room may keep the pitch for a while
    tail["midi_pitch"], tail["may_be_unpitched"] = pitches[-1], True
    truth["held"][steps(start, end + 0.04)] = np.nan
    truth["held"][steps(onset + STEP_S, held_until)] = 1
    sounding = truth[steps(onset, held_until)]
    heard_at = (steps(onset, held_until).start + np.arange(len(sounding))) * STEP_S - start
    sounding["midi_pitch"] = np.interp(heard_at, np.arange(len(pitches)) / POINTS_A_SECOND, pitches)
    sounding["may_be_unpitched"] = False
    for note in notes:
        truth["note_pitch"][steps(note.start - 0.016, note.end)] = note.midi_pitch


def _make_a_noise_before(expression: Expression, player: Player, start: float, level_db: float) -> None:
    """A key, a breath or a consonant. None of them is the note."""
    random = expression.random
    if random.random() < (0.2 if player.sung else 0.6):
        sound, level_db = knock(random, log_uniform(random, 0.002, 0.02)), level_db - random.uniform(16, 35)
    else:
        count = int(log_uniform(random, 0.05, 0.35) * RATE)
        sound = knock(random, 1.0)[:count] * np.hanning(count)
        level_db -= random.uniform(6 if player.sung else 10 if player.overblows else 20, 32)
    begins = start - len(sound) / RATE - random.choice([0, 0.02, 0.15])
    if begins > 0:
        mix_in(expression.take, begins, sound * gain(level_db))


def at_audio_rate(curve: Floats) -> Floats:
    slopes = np.diff(curve, append=curve[-1])[:, None].astype(np.float32)
    between = np.arange(SAMPLES_A_POINT, dtype=np.float32) / SAMPLES_A_POINT
    return (curve[:, None].astype(np.float32) + slopes * between).ravel()
