"""Made-up pieces, and performances of them as a note tracker would report them."""

import numpy as np

from hairpin.models.following.follower import Follower
from hairpin.models.following.reference import Cue, Note, Reference
from hairpin.models.following.reports import CueReport, PositionReport
from hairpin.models.reports import NoteReport

RATE = 48_000
DELAY_S = 0.04  # until a note's `on`


def line(pitches, lengths_s, start_s=0.0):
    starts_s = start_s + np.cumsum([0, *lengths_s])
    return [
        Note(float(start), float(start + 0.9 * length), float(pitch))
        for start, length, pitch in zip(starts_s, lengths_s, pitches, strict=False)
    ]


def tune(seed, count=60):
    """A walk in C major, mostly by step."""
    rng, degrees = np.random.default_rng(seed), [7]
    while len(degrees) < count:
        if 0 <= (degree := degrees[-1] + rng.choice([-4, -2, -1, -1, 1, 1, 2, 3])) < 15:
            degrees.append(degree)
    pitches = [60 + 12 * (degree // 7) + (0, 2, 4, 5, 7, 9, 11)[degree % 7] for degree in degrees]
    return line(pitches, rng.choice([0.25, 0.25, 0.5, 0.5, 0.75, 1.0], count))


def moved(notes, start_s, stretch=1.0, semitones=0.0):
    first_s = notes[0].start_s
    return [
        Note(start_s + (start - first_s) * stretch, start_s + (end - first_s) * stretch, pitch + semitones)
        for start, end, pitch in notes
    ]


def then(earlier, later, rest_s=2.0):
    return earlier + moved(later, earlier[-1].end_s + rest_s)


def follower_of(notes, cues=None):
    """By default, each note is a cue that is named by its index."""
    cues = [Cue(note.start_s, str(index)) for index, note in enumerate(notes)] if cues is None else cues
    return Follower(Reference(notes, cues), RATE)


def sample(time_s):
    return round(time_s * RATE)


def reported(notes):
    for start_s, end_s, pitch in notes:
        yield NoteReport(sample(start_s + DELAY_S), 1, "on", start_s, None, pitch, 64)
        yield NoteReport(sample(max(end_s, start_s + DELAY_S)), 1, "off", start_s, end_s, pitch, 64)


def play(follower, notes, wait_s=0.0):
    reports = [report for note in reported(notes) for report in follower.hear(note)]
    return reports + follower.advance(sample(notes[-1].end_s + wait_s))


def cues_in(reports, state="fired"):
    return [one for one in reports if isinstance(one, CueReport) and one.state == state]


def names_in(reports, state="fired"):
    return [cue.name for cue in cues_in(reports, state)]


def delays_s(reports, onsets_s):
    """For each note's index in `onsets_s`, how late its cue first fired."""
    fired_s = {int(cue.name): cue.at_sample / RATE for cue in reversed(cues_in(reports))}
    return np.array([fired_s.get(index, np.inf) - onset_s for index, onset_s in onsets_s.items()])


def states_in(reports):
    states = [one.state for one in reports if isinstance(one, PositionReport)]
    return [state for index, state in enumerate(states) if not index or state != states[index - 1]]
