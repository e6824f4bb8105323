"""What the networks are taught must be true, and must leave the held-out recordings alone."""

import json

import numpy as np
import pytest

from hairpin.dsp.clock import HOPS_A_STEP
from hairpin.dsp.followers import follow
from training.material import lines, tones
from training.material.recordings import Recordings
from training.material.take import RATE


def synthetic_line(seed):
    random = np.random.default_rng(seed)
    return lines.play_line(
        random, lines.draw_player(random, [tones.synthetic_tone(random, 65)], False), 8, 0.4
    )


def test_a_seed_makes_the_same_line_and_another_seed_another():
    assert np.array_equal(synthetic_line(1).samples, synthetic_line(1).samples)
    assert not np.array_equal(synthetic_line(1).samples, synthetic_line(2).samples)


@pytest.mark.parametrize("seed", range(5))
def test_a_synthetic_line_sounds_the_pitch_that_its_truth_gives(seed):
    take = synthetic_line(seed)
    frames = follow(take.samples, RATE)[HOPS_A_STEP - 1 :: HOPS_A_STEP]
    truth = take.truth[: len(frames)]
    held = (truth["held"] == 1) & (frames.clarity > 0.9)
    assert held.sum() > 100
    assert np.median(np.abs(frames.midi_pitch - truth["midi_pitch"])[held]) < 0.1
    assert np.median(frames.level_db[truth["held"] == 0]) < np.median(frames.level_db[held]) - 40


def test_no_check_file_is_learned_from_or_validated_on(shared):
    listed = list(map(json.loads, (shared / "music" / "cases.jsonl").read_text().splitlines()))
    learned, kept_back = ({case["file"] for case in part} for part in Recordings(shared).fit(validating=True))
    assert kept_back
    assert not learned & kept_back
    assert learned | kept_back == {case["file"] for case in listed if case["role"] == "fit"}
