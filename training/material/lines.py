"""Play random phrases on a wind, bowed or sung timbre, so that every onset and gesture is known."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from training.material import curves, etudes, melody, phrasing, tones
from training.material.breaths import Player, at_audio_rate, play_breath
from training.material.expression import Expression
from training.material.melody import DETACHED, SLURRED, Note
from training.material.take import (
    RATE,
    Floats,
    Random,
    Take,
    gain,
    log_uniform,
    silent_take,
    wander,
)


def draw_player(random: Random, timbres: list[tones.Tone], sung: bool) -> Player:
    exact = not sung and random.random() < 0.25
    return Player(
        timbres,
        sung,
        change_s=log_uniform(random, 0.04, 0.16) if sung else log_uniform(random, 0.004, 0.06),
        crossfades=not sung and random.random() < 0.5,
        attack_s=log_uniform(random, 0.004, 0.12),
        release_s=log_uniform(random, 0.012, 0.25),
        dip_db=log_uniform(random, 9, 32),
        noise=0 if exact else log_uniform(random, 0.01, 0.4),
        arch_db=0 if exact else log_uniform(random, 1, 9),
        unsteadiness=0 if exact else random.uniform(0.4 * sung, 0.6 + 0.4 * sung),
        overblows=not sung and not exact and random.random() < 0.6,
    )


def play_line(random: Random, player: Player, seconds: float, long_share: float) -> Take:
    centre = _centre(random, player)
    phrases = melody.compose(random, seconds, centre, min(7, centre - 21), long_share)
    return _play_phrases(
        Expression(silent_take(seconds), random), player, phrases, centre, phrasing.RAMP_SHARE
    )


def play_staccato(random: Random, player: Player, seconds: float) -> Take:
    centre = _centre(random, player)
    phrases = melody.compose_staccato(random, seconds, centre, min(7, centre - 21))
    crisp = player._replace(attack_s=min(player.attack_s, 0.04), release_s=min(player.release_s, 0.1))
    return _play_phrases(Expression(silent_take(seconds), random), crisp, phrases, centre, 0.7)


def play_runs(random: Random, player: Player, seconds: float) -> Take:
    centre = _centre(random, player)
    nimble = player._replace(change_s=min(player.change_s, 0.04))
    return _play_phrases(
        Expression(silent_take(seconds), random), nimble, etudes.runs(random, seconds, centre), centre, 0.2
    )


def play_passagework(random: Random, player: Player, seconds: float) -> Take:
    """A flute's quick figures, tongued and slurred, on both sides of its break."""
    centre = random.uniform(73, 83)
    phrases = melody.compose(random, seconds, centre, 9, 0.2, slowest_beat_s=0.3)
    flute = player._replace(
        overblows=True, attack_s=log_uniform(random, 0.015, 0.06), change_s=log_uniform(random, 0.01, 0.05)
    )
    return _play_phrases(Expression(silent_take(seconds), random), flute, phrases, centre, 0.2)


def play_portamenti(random: Random, player: Player, seconds: float) -> Take:
    centre, expression = _centre(random, player), Expression(silent_take(seconds), random)
    phrases = melody.compose(random, seconds, centre, min(5, centre - 24), 0.15)
    expression.dynamic_db[:] = -10
    for phrase in phrases:
        _mark_steady(expression.take, phrase)
        for note in phrase:
            etudes.slide_quickly(expression, note, is_fingered=True)
            phrasing.bloom_and_taper(expression, note, player.arch_db)
    blown = player._replace(
        sung=False, change_s=min(player.change_s, 0.04), unsteadiness=player.unsteadiness / 2
    )
    return _perform(expression, blown, phrases, centre)


def play_swells(random: Random, player: Player, seconds: float) -> Take:
    centre, expression = _centre(random, player), Expression(silent_take(seconds), random)
    phrase, hairpins = etudes.swells(random, seconds, centre)
    _mark_steady(expression.take, phrase)
    expression.dynamic_db[:] = -6
    for hairpin in hairpins:
        expression.hairpin(*hairpin)
    wavers, in_level = random.random() < 0.7, not player.sung and random.random() < 0.5
    for note in phrase:
        if wavers and note.end - note.start > 0.4:
            phrasing.waver(expression, note, in_level, player.sung, False)
        phrasing.bloom_and_taper(expression, note, player.arch_db * 0.7)
    return _perform(expression, player, [phrase], centre)


def _play_phrases(
    expression: Expression, player: Player, phrases: list[list[Note]], centre: float, ramp_share: float
) -> Take:
    portamento_share = expression.random.choice([0, 0, 0, 0.25, 0.9]) * (not player.crossfades)
    for phrase in phrases:
        _add_portamenti(expression.random, phrase, portamento_share)
        _mark_steady(expression.take, phrase)
        phrasing.shape_phrase(expression, phrase, True, player.sung, ramp_share)
        for note in phrase:
            phrasing.bloom_and_taper(expression, note, player.arch_db)
    return _perform(expression, player, phrases, centre)


def play_etude(
    random: Random, player: Player, seconds: float, shape: Callable[[Expression, Note], None] = etudes.shape
) -> Take:
    centre, expression = _centre(random, player), Expression(silent_take(seconds), random)
    note = etudes.long_note(random, seconds, centre)
    _mark_steady(expression.take, [note])
    shape(expression, note)
    calm = player._replace(
        unsteadiness=player.unsteadiness * random.choice([0, 0.4, 1]), attack_s=min(player.attack_s, 0.05)
    )
    return _perform(expression, calm, [[note]], centre)


def play_long_tone(random: Random, player: Player, seconds: float) -> Take:
    """Held for so long that only memory tells it from a drone."""
    still = player._replace(unsteadiness=0.3 * player.unsteadiness)
    return play_etude(random, still, 3 * seconds, lambda expression, note: None)


def play_creep(random: Random, player: Player, seconds: float) -> Take:
    """A hairpin so slow that it needs a longer breath than the other studies."""
    return play_etude(random, player, random.uniform(1, 1.8) * seconds, etudes.shape_with_a_creep)


def play_repeats(random: Random, player: Player, seconds: float) -> Take:
    """One pitch, tongued again and again: the nearest thing to a tremolo that is notes."""
    centre, expression = _centre(random, player), Expression(silent_take(seconds), random)
    return _play_phrases(expression, player, etudes.repeats(random, seconds, centre), centre, 0.2)


def play_oscillator(random: Random, seconds: float) -> Take:
    """A bare, still wave, as from a test tone. Only its beginning tells it from a whine."""
    midi_pitch, expression = random.uniform(40, 107), Expression(silent_take(seconds), random)
    tone = tones.synthetic_tone(random, midi_pitch if random.random() < 0.3 else tones.ONE_PARTIAL_PITCH)
    player = draw_player(random, [tone], sung=False)._replace(
        attack_s=log_uniform(random, 0.001, 0.05), noise=0, arch_db=0, unsteadiness=0, overblows=False
    )
    phrases, time = [], log_uniform(random, 0.13, 1.5)
    while (end := time + log_uniform(random, 0.3, 3)) < seconds - 0.8:
        phrases.append([Note(time, end, midi_pitch + random.integers(-5, 2), 0.0, DETACHED)])
        time = end + random.uniform(0.8, 2)
    return _perform(expression, player, phrases, midi_pitch)


def play_first_attack(random: Random, player: Player, seconds: float) -> Take:
    """One crisp note, with a fortepiano or a hairpin. Little but its later course tells it from a pluck."""
    centre, expression = _centre(random, player), Expression(silent_take(min(seconds, 4.6)), random)
    note = Note(random.uniform(0.1, 0.5), random.uniform(2.6, 4), centre, 0.0, DETACHED)
    _mark_steady(expression.take, [note])
    expression.dynamic_db[:], time = -14, note.start + log_uniform(random, 0.5, 1.4)
    if is_accented := random.random() < 0.5:
        time = 0.3 + expression.sforzando(note.start, log_uniform(random, 0.2, 1), random.uniform(8.5, 16))
    if random.random() < 0.6:
        end = min(time + log_uniform(random, 0.8, 2.2), note.end)
        expression.hairpin(time, end, random.uniform(9, 16) * (1 if is_accented else -1))
    crisp = player._replace(
        attack_s=log_uniform(random, 0.01, 0.06), unsteadiness=player.unsteadiness * random.choice([0, 0.5])
    )
    return _perform(expression, crisp, [[note]], centre)


def _centre(random: Random, player: Player) -> float:
    return float(
        np.clip(np.mean([tone.midi_pitch for tone in player.timbres]) + random.uniform(-5, 3), 26, 102)
    )


def _perform(expression: Expression, player: Player, phrases: list[list[Note]], centre: float) -> Take:
    take, random = expression.take, expression.random
    count = len(expression.bend)
    expression.bend += player.unsteadiness * (
        0.1 * wander(random, count, 400) + 0.04 * wander(random, count, 45)
    )
    expression.ripple_db += player.unsteadiness * (
        1.1 * wander(random, count, 600) + 0.4 * wander(random, count, 70)
    )
    if random.random() < 0.1:  # a ripple too light to be a tremolo
        expression.ripple_db += random.uniform(0.3, 1.2) * np.sin(
            2 * np.pi * curves.turns(random, count, random.uniform(4, 7))
        )
    breaths = [breath for phrase in phrases for breath in _breaths(phrase, player)]
    for breath, following in zip(breaths, [*breaths[1:], None], strict=False):
        play_breath(expression, player, breath, following[0] if following else None)
    expression.mark_note_pitches(on_one_string=False)
    take.onsets_s.sort()
    if random.random() < 0.5:
        take.samples = _brighter_when_louder(take.samples, expression, centre)
    return take


def _add_portamenti(random: Random, phrase: list[Note], share: float) -> None:
    for last, note in pairwise(phrase):
        slide_s = min(log_uniform(random, 0.13, 0.45), last.end - last.start - 0.15)
        if (
            note.join == SLURRED
            and slide_s > 0.13
            and note.end - note.start > 0.2
            and random.random() < share
        ):
            note.slide_s = slide_s


def _mark_steady(take: Take, phrase: list[Note]) -> None:
    """A phrase's loudness is steady across its notes, and its pitch only within each."""
    phrasing.mark_steady_phrase(take, phrase)
    for note in phrase:
        take.allow("pitch", note.start + 0.05, note.end, "steady")
        take.label("pitch", note.start + 0.2, note.end - 0.15, "steady")


def _breaths(phrase: list[Note], player: Player) -> list[list[Note]]:
    """Runs of notes that one oscillator plays."""
    breaths: list[list[Note]] = []
    for note in phrase:
        if note.join == DETACHED or player.crossfades:
            breaths.append([])
        breaths[-1].append(note)
    return breaths


def _brighter_when_louder(samples: Floats, expression: Expression, midi_pitch: float) -> Floats:
    pole = np.exp(-2 * np.pi * float(tones.hertz(midi_pitch)) * 1.5 / RATE)
    dull = lfilter([1 - pole], [1, -pole], samples)
    bright_share = gain(
        0.5 * np.minimum(0, curves.smoothed(expression.dynamic_db + 2 * expression.ripple_db, 0.05))
    )
    return (dull + (samples - dull) * at_audio_rate(bright_share)[: len(samples)]).astype(np.float32)
