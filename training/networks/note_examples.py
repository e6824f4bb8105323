"""Hear a take as the product does, and set each step beside the answers that would be right."""

import numpy as np

from hairpin.dsp import followers, resample
from hairpin.dsp.clock import STEP_S
from hairpin.dsp.state import Records, Samples, layout
from hairpin.dsp.yin import midi_pitch
from hairpin.jit import kernel
from hairpin.models.notes import front_end
from hairpin.models.notes.candidates import CANDIDATE_FEATURES, CANDIDATES
from hairpin.models.notes.features import FEATURE_COUNT
from hairpin.models.notes.network import AGES
from training.material.take import RATE, Random, Take

# How far a marked onset may lie from the sound's own, in steps.
ONSET_SLACK = {"synthetic": 1, "pluck": 1, "plucked": 2, "played": 3, "chorale": 4, "sung": 5, "solfege": 5}
NO_PITCH_OFFSET = 99.0  # no pitch is heard, or the note has none
UNKNOWN = -1

_ANALYSIS = layout(followers=followers.FOLLOWERS, front_end=front_end.FRONT_END)
_EXTRACTED = layout(
    count=np.int64,
    pitches=(np.float32, CANDIDATES),
    candidates=(np.float32, (CANDIDATES, CANDIDATE_FEATURES)),
    features=(np.float32, FEATURE_COUNT),
    midi_pitch=np.float32,
)
PITCH_EXAMPLE = layout(
    features=(np.float16, (CANDIDATES, CANDIDATE_FEATURES)), count=np.int8, allowed=(np.bool_, CANDIDATES + 1)
)
NOTE_EXAMPLE = layout(
    features=(np.float16, FEATURE_COUNT),
    begins=np.bool_,
    allowed_ages=np.uint32,  # a bit each
    age=np.int8,  # UNKNOWN here and below where nothing is taught
    held=np.int8,
    pitch_offset=np.float16,  # or NaN
    is_young=np.bool_,
)


def extract(take: Take, pitch_weights: Records) -> Records:
    state, extracted = np.zeros(1, _ANALYSIS), np.zeros(len(take.truth), _EXTRACTED)
    followers.prepare_followers(state["followers"], RATE)
    front_end.prepare_front_end(state["front_end"])
    _extract(state, resample.design_taps(RATE), pitch_weights, take.samples.astype(np.float32), extracted)
    return extracted


@kernel
def _extract(
    states: Records, taps: Samples, pitch_weights: Records, samples: Samples, extracted: Records
) -> None:
    state, step = states[0], 0
    choice, resampler = state.front_end.choice, state.followers.resampler
    while step < extracted.size and resample.take(resampler, samples[resampler.consumed :]):
        followers.follow_hop(state.followers, taps)
        if front_end.extract_hop(state.front_end, pitch_weights[0], state.followers):
            row, step = extracted[step], step + 1
            row.count, row.midi_pitch = choice.listed.count, choice.midi_pitch if choice.clarity else 0
            for i in range(FEATURE_COUNT):
                row.features[i] = state.front_end.features.values[i]
            for i in range(choice.listed.count):
                row.pitches[i] = midi_pitch(
                    np.float64(state.followers.yin.dip_periods[choice.listed.dips[i]])
                )
                for feature in range(CANDIDATE_FEATURES):
                    row.candidates[i, feature] = choice.listed.features[i, feature]


def pitch_example(take: Take, extracted: Records, random: Random) -> Records:
    """Some of the steps whose pitch is known, and more of those just after an onset."""
    truth, example = take.truth, np.zeros(len(extracted), PITCH_EXAMPLE)
    example["features"], example["count"] = extracted["candidates"], extracted["count"]
    right = np.abs(extracted["pitches"] - truth["midi_pitch"][:, None]) < truth["slack"][:, None]
    right &= np.arange(CANDIDATES) < extracted["count"][:, None]
    example["allowed"] = np.column_stack([right, truth["may_be_unpitched"] | ~right.any(axis=1)])
    ages = _steps_since_onset(take)[0]
    chosen = random.random(len(example)) < np.where(ages < AGES, 0.6, 0.2)
    return example[chosen & (extracted["count"] > 0) & ~np.isnan(truth["midi_pitch"])]


def note_example(take: Take, extracted: Records) -> Records:
    truth, example = take.truth, np.zeros(len(extracted), NOTE_EXAMPLE)
    example["features"], example["begins"][0] = extracted["features"], True
    (since, until), slack = _steps_since_onset(take), ONSET_SLACK.get(take.kind, 4)
    ages = np.arange(AGES + 1)
    allowed = np.abs(ages - since[:, None]) <= slack
    allowed[:, AGES] = since >= AGES - slack
    allowed |= ages <= slack - until[:, None]  # the sound may be ahead of its mark
    allowed[~truth["onsets_known"]] = True
    example["allowed_ages"] = allowed @ (1 << ages)
    example["age"] = np.where(truth["onsets_known"] & (until > slack), np.minimum(since, AGES), UNKNOWN)
    example["held"] = np.nan_to_num(truth["held"], nan=UNKNOWN)
    offsets = truth["note_pitch"] - extracted["midi_pitch"]
    has_none = (truth["note_pitch"] == 0) | ((truth["midi_pitch"] == 0) & (truth["held"] == 1))
    example["pitch_offset"] = np.where(has_none, NO_PITCH_OFFSET, offsets)
    example["is_young"] = since < 2 * AGES
    return example


def _steps_since_onset(take: Take) -> tuple[np.ndarray, np.ndarray]:
    """And the steps until the next one."""
    now = np.arange(len(take.truth))
    onsets = np.concatenate([[-1000], np.floor(take.onsets_s / STEP_S), [1e6]]).astype(int)
    onsets.sort()
    following = np.searchsorted(onsets, now, "right")
    return np.minimum(now - onsets[following - 1], 1000), onsets[following] - now
