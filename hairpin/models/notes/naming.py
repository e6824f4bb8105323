"""A note's pitch: named as soon as it can be trusted, and again, as it settled, when the note ends."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import at, hops

TRUSTED_PROBABILITY = 0.85
PATIENCE_S = 0.3  # the probability that is asked for falls to nothing over this long
RISE_WAIT_S, RISING_DB = 0.036, 1.5  # in two hops; the velocity would be that of the foot of the attack
PITCHED_CLARITY = 0.5
SHORTEST_PITCH_S = 0.024  # noise repeats by chance for less
UNDECIDED_HOPS = 32  # the newest hops may yet prove to be the next note's
LOWEST_PITCH, PITCHES, BINS_A_SEMITONE = 16, 100, 8
CENTRE_BINS = 9  # either way: holds a wide vibrato, but not the other note of a whole-tone trill

NAMING = layout(
    began=np.int64,
    counted_until=np.int64,
    weights=(np.float32, PITCHES * BINS_A_SEMITONE),
    moments=(np.float32, PITCHES * BINS_A_SEMITONE),  # of the pitch within each bin
    pitched_hops=np.int64,
    peak_db=np.float64,  # until it is named
    is_named=np.bool_,
    just_named=np.bool_,
    first_pitch=np.float64,
    settled_pitch=np.float64,  # of the last note that ended; 0 if it had none
    settled_peak_db=np.float64,
)


@realtime
def begin(naming: Record, hop: int) -> None:
    naming.began = naming.counted_until = hop
    naming.pitched_hops, naming.peak_db, naming.is_named = 0, SILENCE_DB, False
    for i in range(naming.weights.size):
        naming.weights[i] = naming.moments[i] = 0


@realtime
def follow_pitch(naming: Record, history: Record, probability_true: float) -> None:
    _count(naming, history, history.now - UNDECIDED_HOPS)
    if naming.is_named:
        return
    moment, age_s = at(history, history.now), (history.now - naming.began) * HOP_S
    naming.peak_db = max(naming.peak_db, history.crest_level_db)
    is_trusted = probability_true > TRUSTED_PROBABILITY * (1 - age_s / PATIENCE_S)
    has_lasted = probability_true > 0.5 or naming.pitched_hops >= hops(SHORTEST_PITCH_S)
    is_rising = age_s < RISE_WAIT_S and moment.crest_db > at(history, history.now - 2).crest_db + RISING_DB
    if moment.clarity > PITCHED_CLARITY and is_trusted and has_lasted and not is_rising:
        naming.first_pitch, naming.is_named, naming.just_named = moment.midi_pitch, True, True


@realtime
def settle(naming: Record, history: Record, end: int) -> None:
    """Set `settled_pitch`: the centre of where it stayed longest, so that scoops and slides don't count."""
    _count(naming, history, end)
    naming.settled_peak_db = naming.peak_db
    naming.settled_pitch = naming.first_pitch if naming.is_named else 0.0
    if naming.pitched_hops < hops(SHORTEST_PITCH_S):
        return
    most, near, centre = 0.0, 0.0, 0.0
    for i in range(naming.weights.size):
        near += naming.weights[i] - (naming.weights[i - CENTRE_BINS] if i >= CENTRE_BINS else 0.0)
        if near > most:
            most, centre = near, i + 1 - CENTRE_BINS / 2
    for _ in range(3):  # from one turning point of a vibrato to its middle
        near, moment = 1e-12, 1e-12 * centre
        for i in range(
            max(0, int(centre) - CENTRE_BINS), min(naming.weights.size, int(centre) + CENTRE_BINS + 1)
        ):
            near += naming.weights[i]
            moment += naming.weights[i] * i + naming.moments[i]
        centre = moment / near
    naming.settled_pitch = LOWEST_PITCH + centre / BINS_A_SEMITONE


@inline
def _count(naming: Record, history: Record, until: int) -> None:
    """Clear, strong hops weigh most: a tail or a consonant has little say."""
    for hop in range(naming.counted_until, until):
        moment = at(history, hop)
        place = (moment.midi_pitch - LOWEST_PITCH) * BINS_A_SEMITONE
        if moment.clarity > PITCHED_CLARITY and 0 <= place < naming.weights.size:
            weight = (moment.clarity - PITCHED_CLARITY) * math.sqrt(moment.amplitude)
            naming.weights[int(place)] += weight
            naming.moments[int(place)] += weight * (place - int(place))
            naming.pitched_hops += 1
    naming.counted_until = max(naming.counted_until, until)
