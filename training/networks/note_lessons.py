"""Hear a take as the product does, and set each step beside the answers that would be right."""

import numpy as np

from hairpin.dsp import followers, resample
from hairpin.dsp.clock import STEP_S
from hairpin.dsp.state import Records, Samples, layout
from hairpin.dsp.yin import midi_pitch
from hairpin.jit import kernel
from hairpin.models.notes import senses
from hairpin.models.notes.candidates import CANDIDATES, TRAITS
from hairpin.models.notes.clues import CLUE_COUNT
from hairpin.models.notes.verdict import AGES
from training.material.take import RATE, Random, Take

# How far a marked onset may lie from the sound's own, in steps.
ONSET_SLACK = {"made": 1, "pluck": 1, "plucked": 2, "played": 3, "chorale": 4, "sung": 5}
TRUE_PITCH_SEMITONES = 0.55
UNKNOWN = -1

_EAR = layout(followers=followers.FOLLOWERS, senses=senses.SENSES)
_SENSED = layout(
    count=np.int64,
    pitches=(np.float32, CANDIDATES),
    traits=(np.float32, (CANDIDATES, TRAITS)),
    clues=(np.float32, CLUE_COUNT),
    midi_pitch=np.float32,
)
PITCH_LESSON = layout(
    traits=(np.float16, (CANDIDATES, TRAITS)), count=np.int8, allowed=(np.bool_, CANDIDATES + 1)
)
NOTE_LESSON = layout(
    clues=(np.float16, CLUE_COUNT),
    begins=np.bool_,
    allowed_ages=np.uint32,  # a bit each
    age=np.int8,  # UNKNOWN here and below where nothing is taught
    held=np.int8,
    pitch_is_true=np.int8,
)


def sense(take: Take, pitch_weights: Records) -> Records:
    ear, sensed = np.zeros(1, _EAR), np.zeros(len(take.truth), _SENSED)
    followers.prepare_followers(ear["followers"], RATE)
    senses.prepare_senses(ear["senses"])
    _sense(ear, resample.design_taps(RATE), pitch_weights, take.samples.astype(np.float32), sensed)
    return sensed


@kernel
def _sense(ears: Records, taps: Samples, pitch_weights: Records, samples: Samples, sensed: Records) -> None:
    ear, step = ears[0], 0
    choice, resampler = ear.senses.choice, ear.followers.resampler
    while step < sensed.size and resample.take(resampler, samples[resampler.consumed :]):
        followers.follow_hop(ear.followers, taps)
        if senses.sense_hop(ear.senses, pitch_weights[0], ear.followers):
            row, step = sensed[step], step + 1
            row.count, row.midi_pitch = choice.listed.count, choice.midi_pitch if choice.clarity else 0
            for i in range(CLUE_COUNT):
                row.clues[i] = ear.senses.clues.values[i]
            for i in range(choice.listed.count):
                row.pitches[i] = midi_pitch(np.float64(ear.followers.yin.dip_periods[choice.listed.dips[i]]))
                for trait in range(TRAITS):
                    row.traits[i, trait] = choice.listed.traits[i, trait]


def pitch_lesson(take: Take, sensed: Records, random: Random) -> Records:
    """Some of the steps whose pitch is known, and more of those just after an onset."""
    truth, lesson = take.truth, np.zeros(len(sensed), PITCH_LESSON)
    lesson["traits"], lesson["count"] = sensed["traits"], sensed["count"]
    right = np.abs(sensed["pitches"] - truth["midi_pitch"][:, None]) < truth["slack"][:, None]
    right &= np.arange(CANDIDATES) < sensed["count"][:, None]
    lesson["allowed"] = np.column_stack([right, truth["may_be_unpitched"] | ~right.any(axis=1)])
    ages = _steps_since_onset(take)[0]
    chosen = random.random(len(lesson)) < np.where(ages < AGES, 0.6, 0.2)
    return lesson[chosen & (sensed["count"] > 0) & ~np.isnan(truth["midi_pitch"])]


def note_lesson(take: Take, sensed: Records) -> Records:
    truth, lesson = take.truth, np.zeros(len(sensed), NOTE_LESSON)
    lesson["clues"], lesson["begins"][0] = sensed["clues"], True
    (since, until), slack = _steps_since_onset(take), ONSET_SLACK.get(take.kind, 4)
    ages = np.arange(AGES + 1)
    allowed = np.abs(ages - since[:, None]) <= slack
    allowed[:, AGES] = since >= AGES - slack
    allowed |= ages <= slack - until[:, None]  # the sound may be ahead of its mark
    allowed[~truth["onsets_known"]] = True
    lesson["allowed_ages"] = allowed @ (1 << ages)
    lesson["age"] = np.where(truth["onsets_known"] & (until > slack), np.minimum(since, AGES), UNKNOWN)
    lesson["held"] = np.nan_to_num(truth["held"], nan=UNKNOWN)
    is_true = np.abs(sensed["midi_pitch"] - truth["note_pitch"]) < TRUE_PITCH_SEMITONES
    lesson["pitch_is_true"] = np.where(np.isnan(truth["note_pitch"]) | (since > 3 * AGES), UNKNOWN, is_true)
    lesson["pitch_is_true"][(truth["midi_pitch"] == 0) & (truth["held"] == 1)] = False
    return lesson


def _steps_since_onset(take: Take) -> tuple[np.ndarray, np.ndarray]:
    """And the steps until the next one."""
    now = np.arange(len(take.truth))
    onsets = np.concatenate([[-1000], np.floor(take.onsets_s / STEP_S), [1e6]]).astype(int)
    onsets.sort()
    following = np.searchsorted(onsets, now, "right")
    return np.minimum(now - onsets[following - 1], 1000), onsets[following] - now
