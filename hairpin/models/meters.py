"""A voice's latest descriptors, gathered in one row. Picking them out of nested records in Python is slow."""

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline
from hairpin.models.contours.pitch import FAINT_CLARITY
from hairpin.models.notes.phases import OFF
from hairpin.models.notes.room import threshold_db

METERS = layout(
    level_db=np.float32,
    peak_db=np.float32,
    loudness_db=np.float32,
    midi_pitch=np.float32,
    clarity=np.float32,
    gate_db=np.float64,
    sounding=np.bool_,
)


@inline
def fill_meters(meters: Record, frame: Record, tracker: Record, room: Record) -> None:
    meters.sounding = tracker.envelope.note.phase != OFF
    meters.level_db, meters.peak_db, meters.loudness_db = frame.level_db, frame.peak_db, frame.loudness_db
    meters.midi_pitch = frame.midi_pitch if meters.sounding and frame.clarity > FAINT_CLARITY else 0.0
    meters.clarity = frame.clarity
    meters.gate_db = tracker.gate_db if tracker.gate_db > -np.inf else threshold_db(room, meters.sounding)
