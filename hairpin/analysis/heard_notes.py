"""The notes of a whole recording, as the live path hears them."""

import numpy as np

from hairpin.dsp.centred_windows import rms_levels, without_rumble
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.errors import HairpinError
from hairpin.models.envelope.note_merging import Heard, merge_notes
from hairpin.models.events import NoteEvent, PhaseEvent
from hairpin.stream.processor import Processor

SHORTEST_NOTE_S = 0.06
_SILENT_DB = -80
_LEVEL_WINDOW_S = 0.04  # steady on the lowest notes
_AUDIBLE_DB = 30  # under the peak: the part of a recording that counts towards its length
# Live, a very faint sound is the room. In a file it is all there is, so its peak is brought within these.
_PLAYING_DB = (-40.0, 0.0)


def hear_notes(samples: np.ndarray, sample_rate: int) -> list[Heard]:
    """Where the live path hears only a room, the whole recording is one sound."""
    levels_db = _checked_levels_db(samples, sample_rate)
    gain = 10 ** (float(np.clip(levels_db.max(), *_PLAYING_DB) - levels_db.max()) / 20)
    heard = merge_notes(live_notes(samples, sample_rate, gain), levels_db)
    return heard or [Heard(0, len(samples) / sample_rate, None)]


def live_notes(samples: np.ndarray, sample_rate: int, gain: float = 1.0) -> list[Heard]:
    # Gestures are not needed, but with them this shares the other commands' compiled code.
    processor = Processor(sample_rate, notes=True)
    seconds = (samples[first : first + sample_rate] for first in range(0, len(samples), sample_rate))
    events = [event for block in seconds for event in processor.process(gain * block)] + processor.flush()
    times_s = {(event.note, event.phase): event.start for event in events if isinstance(event, PhaseEvent)}
    settled = {event.note: event.pitch for event in events if isinstance(event, NoteEvent)}
    return [
        Heard(start_s, times_s[note, "off"], settled.get(note))
        for (note, phase), start_s in times_s.items()
        if phase == "attack"
    ]


def _checked_levels_db(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    frames = range(len(samples) * FRAME_RATE_HZ // sample_rate + 1)
    levels = rms_levels(without_rumble(samples, sample_rate), sample_rate, frames, _LEVEL_WINDOW_S)
    levels_db = 20 * np.log10(levels + 1e-12)
    if levels_db.max() < _SILENT_DB:
        raise HairpinError(
            f"The recording is silent: nothing reaches {_SILENT_DB} dBFS. Record a note, or raise the gain."
        )
    if np.sum(levels_db > levels_db.max() - _AUDIBLE_DB) < SHORTEST_NOTE_S * FRAME_RATE_HZ:
        raise HairpinError(
            f"The recording is too short: no sound in it lasts {SHORTEST_NOTE_S} s. Record a longer note."
        )
    return levels_db
