"""A note's pitch: named once it can be trusted, watched while it is held, and summed up when it ends."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S, STEP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import NO_HOP, at, hops, period_hops

TRUSTED_PROBABILITY = 0.86
TRUST_PERIODS, LONGEST_TRUST_S = 2.5, 0.02  # trust ripples with the waveform, so it is averaged
GUESSED_PROBABILITY = 0.6  # enough for a follower, which knows what pitch is due
# The probability that is asked for falls to nothing over this long. A low note is slow to find its pitch.
PATIENCE_S, PATIENCE_PERIODS = 0.15, 40
RISE_WAIT_S, RISING_DB = 0.036, 1.5  # in two hops; the velocity would be that of the foot of the attack
SCOOP_WAIT_S, SCOOPING_SEMITONES = 0.12, 0.125  # in two steps; how far a scoop will go is only a guess
PITCHED_CLARITY = 0.5
SHORTEST_PITCH_S = 0.024  # noise repeats by chance for less
# A pitch is another note's once it has been this far from the name, or from where it dwelt, for so long.
WRONG_SEMITONES, MOVED_SEMITONES, ELSEWHERE_S = 0.93, 0.7, 0.08
DWELLING_S, DRIFTED_SEMITONES = 0.15, 1.3  # a slower and smaller drift is the player's tuning
SETTLING_S = 0.25  # after its naming, a scoop may go on, or another octave show that the name was wrong
CREEPING_SEMITONES = 0.05  # in that time; a slow slide has not come to rest
HARMONIC_SEMITONES = np.array([12.0, 19.02, 24.0])
LEAST_TRUST = 0.03  # so that a trill or a slide counts for something
EMERGING_S = 0.08  # in a room, the last note's tail pulls the pitch for this long
UNDECIDED_HOPS = 32  # the newest hops may yet prove to be the next note's
LOWEST_PITCH, PITCHES, BINS_A_SEMITONE = 16, 100, 8
CENTRE_BINS = 9  # either way: holds a wide vibrato, but not the other note of a whole-tone trill

NAMING = layout(
    began=np.int64,
    trust=np.float64,  # until it is named, over the last few periods
    counted_until=np.int64,
    weights=(np.float32, PITCHES * BINS_A_SEMITONE),
    moments=(np.float32, PITCHES * BINS_A_SEMITONE),  # of the pitch within each bin
    pitched_hops=np.float64,
    peak_db=np.float64,  # until it is named
    is_guess_wanted=np.bool_,
    just_guessed=np.bool_,
    guessed_pitch=np.float64,  # or 0
    is_named=np.bool_,
    just_named=np.bool_,
    first_pitch=np.float64,
    kept_pitch=np.float64,  # the latest, in the note's own octave
    dwelt_pitch=np.float64,
    creep=np.float64,  # how far that has moved lately
    named_hop=np.int64,
    left_hop=np.int64,  # since when the pitch has been elsewhere
    elsewhere_s=np.float64,
    settled_pitch=np.float64,  # of the last note that ended; 0 if it had none
    settled_peak_db=np.float64,
)


@realtime
def begin(naming: Record, hop: int) -> None:
    naming.began = naming.counted_until = hop
    naming.pitched_hops, naming.peak_db, naming.is_named = 0, SILENCE_DB, False
    naming.trust = naming.guessed_pitch = naming.elsewhere_s = naming.creep = 0
    for i in range(naming.weights.size):
        naming.weights[i] = naming.moments[i] = 0


@realtime
def follow_pitch(naming: Record, history: Record) -> None:
    """Take a step of a sounding note."""
    _count(naming, history, history.now - UNDECIDED_HOPS)
    moment, age_s = at(history, history.now), (history.now - naming.began) * HOP_S
    if naming.is_named:
        _watch(naming, history, history.now - naming.named_hop < hops(SETTLING_S))
        return
    naming.peak_db = max(naming.peak_db, history.crest_level_db)
    is_pitched, period_s = moment.clarity > PITCHED_CLARITY, HOP_S * period_hops(moment.midi_pitch)
    share = min(STEP_S / min(TRUST_PERIODS * period_s, LONGEST_TRUST_S), 1.0) if is_pitched else 1.0
    naming.trust += share * (moment.trust * is_pitched - naming.trust)
    needed = TRUSTED_PROBABILITY * (1 - (age_s / (PATIENCE_S + PATIENCE_PERIODS * period_s)) ** 2)
    is_rising = age_s < RISE_WAIT_S and moment.crest_db > at(history, history.now - 2).crest_db + RISING_DB
    glide = abs(moment.midi_pitch - at(history, history.now - hops(2 * STEP_S)).midi_pitch)
    is_scooping = age_s < SCOOP_WAIT_S and SCOOPING_SEMITONES < glide < 1
    if is_pitched and naming.trust > needed and not is_rising and not is_scooping:
        naming.first_pitch = naming.kept_pitch = naming.dwelt_pitch = moment.note_pitch
        naming.is_named, naming.just_named = True, True
        naming.named_hop = naming.left_hop = history.now
    elif naming.is_guess_wanted and not naming.guessed_pitch and naming.trust > GUESSED_PROBABILITY:
        naming.guessed_pitch, naming.just_guessed = moment.note_pitch, True


@inline
def _watch(naming: Record, history: Record, is_settling: bool) -> None:
    moment = at(history, history.now)
    note_pitch, trust = moment.note_pitch, moment.trust * (moment.clarity > PITCHED_CLARITY)
    if trust and not is_settling:
        note_pitch += keep_octave(naming, moment.midi_pitch) - moment.midi_pitch
    from_name, from_dwelt = abs(note_pitch - naming.first_pitch), abs(note_pitch - naming.dwelt_pitch)
    dwelt_before = naming.dwelt_pitch
    has_moved = not is_settling and from_dwelt > MOVED_SEMITONES and from_name > 0.5  # nearer another key
    is_wrong = is_settling and from_name > WRONG_SEMITONES
    if not (has_moved or is_wrong) and (is_settling or from_dwelt < MOVED_SEMITONES / 2):
        naming.dwelt_pitch += (note_pitch - naming.dwelt_pitch) * trust * STEP_S / DWELLING_S
    naming.creep += (naming.dwelt_pitch - dwelt_before) - naming.creep * STEP_S / DWELLING_S
    has_drifted = from_name > DRIFTED_SEMITONES and abs(naming.creep) < CREEPING_SEMITONES
    is_elsewhere = has_moved or is_wrong or has_drifted
    naming.elsewhere_s = max(0.0, naming.elsewhere_s + STEP_S * (2 * trust * is_elsewhere - 1))
    naming.left_hop = naming.left_hop if naming.elsewhere_s else history.now


@inline
def settled_elsewhere_at(naming: Record) -> int:
    """The hop from which the pitch has been another note's, however softly it got there."""
    return naming.left_hop if naming.elsewhere_s > ELSEWHERE_S else NO_HOP


@inline
def stay(naming: Record, history: Record) -> None:
    naming.elsewhere_s, naming.left_hop = 0.0, history.now


@inline
def keep_octave(naming: Record, midi_pitch: float) -> float:
    """Within a note, a jump to a harmonic or a subharmonic is a change of colour and not of pitch."""
    jump = midi_pitch - naming.kept_pitch
    for interval in HARMONIC_SEMITONES:
        if abs(abs(jump) - interval) < 1:
            midi_pitch -= math.copysign(interval, jump)
    if abs(midi_pitch - naming.kept_pitch) < 1 or abs(midi_pitch - naming.first_pitch) < 5:
        naming.kept_pitch = midi_pitch
    return midi_pitch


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
    """Clear, strong and trusted hops weigh most: a tail or a consonant has little say."""
    for hop in range(naming.counted_until, until):
        moment = at(history, hop)
        place = (moment.note_pitch - LOWEST_PITCH) * BINS_A_SEMITONE
        if moment.clarity > PITCHED_CLARITY and 0 <= place < naming.weights.size:
            weight = (
                (moment.clarity - PITCHED_CLARITY)
                * math.sqrt(moment.amplitude)
                * (moment.trust**2 + LEAST_TRUST)
            )
            weight *= min((hop + 1 - naming.began) / hops(EMERGING_S), 1.0) ** 2
            naming.weights[int(place)] += weight
            naming.moments[int(place)] += weight * (place - int(place))
            naming.pitched_hops += min(2 * moment.trust, 1)
    naming.counted_until = max(naming.counted_until, until)
