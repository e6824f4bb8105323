"""The transitions: which notes of the reference may be heard after each, and how probably."""

import numpy as np

from hairpin.dsp.state import Records, layout
from hairpin.models.following.likelihood import SAME_PITCH_SEMITONES, TRILL_SEMITONES, TRILL_SPAN_S
from hairpin.models.following.reference import Reference

LONGEST_STEP = 6  # notes
SHORTEST_SPAN_S = 0.02
# The probability that a note is not heard: any, a very short one, and a repeated pitch.
MISSED, MISSED_IF_SHORT, MISSED_IF_REPEATED, SHORT_S = 0.05, 0.5, 0.2, 0.1
TRILL_EXIT = 0.3  # no two trills have the same number of notes

STEP = layout(note=np.int64, pitch=np.float64, probability=np.float64, log_span=np.float64)


def steps_of(reference: Reference) -> Records:
    """A row for each note. Column 0 stays on it, and the others move on."""
    starts_s, pitches = reference.starts_s, reference.midi_pitches
    lengths_s = np.diff(starts_s, append=reference.ends_s[-1])
    is_repeated = np.abs(np.diff(pitches, prepend=np.inf)) < SAME_PITCH_SEMITONES
    heard = (1 - MISSED) * (1 - MISSED_IF_SHORT * np.exp(-((lengths_s / SHORT_S) ** 2) / 2))
    heard *= 1 - MISSED_IF_REPEATED * is_repeated
    ahead = np.arange(len(starts_s))[:, None] + np.arange(LONGEST_STEP + 1)
    notes = np.minimum(ahead, len(starts_s) - 1)
    missed = 1 - heard[notes]
    missed[:, 0] = 1
    probabilities = (ahead == notes) * (1 - missed) * np.cumprod(missed, axis=1) / missed

    exits = _trill_exits(lengths_s, pitches)
    is_far = exits > notes[:, -1]
    notes[is_far, -1], probabilities[is_far, -1] = exits[is_far], TRILL_EXIT
    steps: Records = np.zeros(notes.shape, STEP)
    steps["note"], steps["pitch"], steps["probability"] = notes, pitches[notes], probabilities
    steps["log_span"] = np.log(np.maximum(starts_s[notes] - starts_s[:, None], SHORTEST_SPAN_S))
    return steps


def _trill_exits(lengths_s: np.ndarray, pitches: np.ndarray) -> np.ndarray:
    """For each note, the first after it that does not go on with a trill."""
    padded = np.concatenate(([np.inf], pitches, [np.inf, np.inf]))
    before, after, next_but_one = padded[:-3], padded[2:-1], padded[3:]
    returns = np.abs(next_but_one - pitches) < SAME_PITCH_SEMITONES
    returns[2:] |= returns[:-2]
    is_close = np.minimum(np.abs(pitches - before), np.abs(pitches - after)) < TRILL_SEMITONES
    others = np.flatnonzero(~(returns & is_close & (lengths_s < TRILL_SPAN_S)))
    others = np.append(others, len(pitches) - 1)
    return others[np.minimum(np.searchsorted(others, np.arange(len(pitches)), "right"), len(others) - 1)]
