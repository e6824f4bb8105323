"""Random phrases: which notes, when, how strong, and how each is joined to the last."""

from dataclasses import dataclass

import numpy as np

from training.material.take import Random, log_uniform

SLURRED, TONGUED, DETACHED = JOINS = range(3)
INTERVALS = np.array([0, 1, 2, 3, 4, 5, 7, 9, 12])
INTERVAL_SHARES = np.array([14, 22, 30, 10, 7, 7, 5, 2, 3]) / 100
ARPEGGIO_SHARES = np.array([2, 6, 8, 22, 20, 18, 11, 6, 7]) / 100  # these share harmonics with a hall's tail
SHORTEST_NOTE_S = 0.06
SHORTEST_REPEAT_S = 0.125  # faster repeats of one pitch are a tremolo
LONGEST_STACCATO_GAP_S = 1.1  # a longer rest ends the phrase
SLOWEST_TRILL_S = 0.15  # a note of a trill lasts less


@dataclass
class Note:
    start: float
    end: float
    midi_pitch: float
    level_db: float
    join: int
    slide_s: float = 0.0  # of a portamento from the last note


def compose(
    random: Random,
    seconds: float,
    centre: float,
    reach: float,
    long_share: float,
    slowest_beat_s: float = 0.9,
) -> list[list[Note]]:
    """Phrases within `reach` semitones of `centre`. `long_share` of them are a few long notes."""
    beat_s, joins = log_uniform(random, 0.1, slowest_beat_s), random.dirichlet([0.8, 0.5, 0.55])
    unevenness_db, phrases = random.choice([0, 0.7, 1.2, 2.0, 3.5], p=[0.2, 0.2, 0.25, 0.25, 0.1]), []
    time = log_uniform(random, 0.05, 2.5)
    while time < seconds - 1.2:
        if random.random() < long_share:
            lengths = [
                log_uniform(random, 1, 14 if random.random() < 0.3 else 5)
                for _ in range(random.choice([1, 1, 2, 3]))
            ]
        else:
            lengths = _rhythm(random, beat_s)
        if has_grace_note := random.random() < 0.12:
            lengths.insert(0, random.uniform(0.07, 0.18))
        starts = time + np.cumsum([0, *lengths])
        starts = np.append(starts[starts < seconds - 1][: len(lengths)], min(starts[-1], seconds - 0.8))
        pitches = _pitches(random, np.diff(starts), centre, reach)
        phrase, legato = [], random.uniform(0.35, 1)
        for i, midi_pitch in enumerate(pitches):
            join = DETACHED if i == 0 else int(random.choice(JOINS, p=joins))
            join = SLURRED if i == 1 and has_grace_note else join
            if join == SLURRED and midi_pitch == pitches[i - 1]:
                join = TONGUED
            if join == DETACHED and i:
                gap_s = (phrase[-1].end - phrase[-1].start) * (1 - legato) * random.uniform(0.6, 1)
                phrase[-1].end = max(phrase[-1].end - min(gap_s + 0.01, 0.45), phrase[-1].start + 0.045)
            out_of_tune = random.normal(0, 0.05 * unevenness_db)
            phrase.append(
                Note(
                    starts[i], starts[i + 1], midi_pitch + out_of_tune, random.normal(0, unevenness_db), join
                )
            )
        phrases.append(phrase)
        time = starts[-1] + log_uniform(random, 0.2, 3.5)
    return phrases


def compose_staccato(random: Random, seconds: float, centre: float, reach: float) -> list[list[Note]]:
    """One long phrase, in which the rests may last much longer than the notes."""
    beat_s, held = log_uniform(random, 0.25, 1.7), random.uniform(0.12, 0.65)
    values = random.choice([0.5, 1, 2], 60, p=[0.2, 0.7, 0.1]) if random.random() < 0.4 else np.ones(60)
    starts = log_uniform(random, 0.1, 1.5) + np.cumsum([0, *values * beat_s * random.uniform(0.93, 1.07, 60)])
    starts = starts[starts < max(seconds * random.uniform(0.4, 1.6), 6)]
    starts = starts[starts < seconds - 0.8]
    steps_s, unevenness_db = np.diff(starts), random.choice([0, 0.7, 1.2, 1.8])
    lengths_s = np.maximum(np.maximum(steps_s * held, steps_s - LONGEST_STACCATO_GAP_S), 0.05)
    played = zip(starts, lengths_s, _pitches(random, steps_s, centre, reach), strict=False)
    return [
        [
            Note(at, at + length, pitch, random.normal(0, unevenness_db), DETACHED)
            for at, length, pitch in played
        ]
    ]


def _rhythm(random: Random, beat_s: float) -> list[float]:
    lengths: list[float] = []
    even, seconds = random.random() < 0.35, log_uniform(random, 1.5, 12)
    if random.random() < 0.12:  # a run straight from the attack
        lengths += [log_uniform(random, SHORTEST_NOTE_S, 0.15)] * random.integers(5, 16)
    if random.random() < 0.2:  # free time: long notes, with quick ones between them
        while sum(lengths) < seconds:
            lengths += [log_uniform(random, 0.3, 2.5), *[log_uniform(random, 0.07, 0.3)] * random.integers(4)]
    while sum(lengths) < seconds:
        value = 1 if even else random.choice([0.25, 0.5, 1, 2, 3], p=[0.08, 0.27, 0.45, 0.15, 0.05])
        for _ in range(max(1, round(1 / value))):
            lengths.append(max(SHORTEST_NOTE_S, beat_s * value * random.uniform(0.88, 1.12)))
    return [*lengths, beat_s * random.uniform(1, 3)]


def _pitches(random: Random, lengths_s: np.ndarray, centre: float, reach: float) -> list[float]:
    pitches, direction = [centre + round(random.uniform(-reach, reach) * 0.7)], random.choice([-1, 1])
    repeating, leaping = random.random() < 0.08, random.random() < 0.25
    shares, reach = (ARPEGGIO_SHARES, min(1.5 * reach, centre - 21)) if leaping else (INTERVAL_SHARES, reach)
    while len(pitches) < len(lengths_s):
        last_s = lengths_s[len(pitches) - 1]
        direction *= -1 if random.random() < 0.35 else 1
        pitch = pitches[-1] + direction * random.choice(INTERVALS, p=shares)
        pitch = pitches[-1] if repeating and last_s > SHORTEST_REPEAT_S else pitch
        trills = (
            last_s < SLOWEST_TRILL_S
            and pitch != pitches[-1]
            and pitches[-3:] == [pitches[-1], pitch, pitches[-1]]
        )
        if (
            abs(pitch - centre) <= reach
            and not trills
            and (pitch != pitches[-1] or last_s > SHORTEST_REPEAT_S)
        ):
            pitches.append(pitch)
    return pitches
