"""Synthesised soundchecks, whose levels and pitches are known."""

import numpy as np

from hairpin.dsp.synth import SILENT_DB, hiss, tone

RATE = 16_000
ROOM_DB, PP_DB, FF_DB, LOWEST, HIGHEST = -75, -42, -14, 55, 88


def rest(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def line(pitches, level_db, note_s=0.6):
    levels = [(0, SILENT_DB), (0.005, level_db), (note_s - 0.05, level_db), (note_s, SILENT_DB)]
    return np.concatenate([tone([(0, pitch)], levels, RATE) for pitch in pitches])


def steps(semitones=0, pp_db=PP_DB, ff_db=FF_DB):
    middle_db = (pp_db + ff_db) / 2
    return {
        "room": rest(3),
        "soft": line(np.add([67, 69, 71], semitones), pp_db),
        "loud": line(np.add([72, 74, 76], semitones), ff_db),
        "low": line([LOWEST + semitones], middle_db, 1.2),
        "high": line([HIGHEST + semitones], middle_db, 1.2),
    }


def playing(order="room soft loud low high", gap_s=0.6, **player):
    parts = steps(**player)
    return np.concatenate([piece for name in order.split() for piece in (parts[name], rest(gap_s))])


def in_room(samples, level_db=ROOM_DB):
    return samples + hiss(samples.size, level_db).reshape(samples.shape)


def duo(bleed_db=-34):
    """Two players in turn, the second a tenth lower and 6 dB softer. Each microphone hears the other."""
    first, second = playing(), playing(semitones=-16, pp_db=PP_DB - 6, ff_db=FF_DB - 6)
    turns = np.stack([np.concatenate([first, 0 * second]), np.concatenate([0 * first, second])], axis=1)
    return in_room(turns + 10 ** (bleed_db / 20) * turns[:, ::-1])
