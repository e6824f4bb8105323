"""What the networks are taught must be true, and must leave the held-out recordings alone."""

import json

import numpy as np
import pytest

from hairpin.dsp.clock import HOPS_A_STEP, STEP_S
from hairpin.dsp.followers import follow
from training.material import lines, tones
from training.material.dynamics import Dynamics
from training.material.recordings import Recordings
from training.material.take import RATE, Take, label_bits, steps
from training.signals.drills import LEAD_S, in_a_room, note, played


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
    held = (truth["held"] == 1) & (frames.clarity > 0.9) & np.isfinite(truth["midi_pitch"])
    assert held.sum() > 100
    assert np.median(np.abs(frames.midi_pitch - truth["midi_pitch"])[held]) < 0.1
    assert np.median(frames.level_db[truth["held"] == 0]) < np.median(frames.level_db[held]) - 40


def test_ramps_and_the_trend_are_read_from_the_whole_take():
    samples = played((0, -35), (2, -35), (4, -23), (6, -23), (7, -25), (9, -25), (9.05, -37), (11, -37))()
    take, dynamics = Take.unlabelled(samples, "played"), Dynamics(samples)
    take.label("loudness", 0, take.seconds, "steady")
    dynamics.mark_ramps(take, asks=True)
    asked = np.flatnonzero(take.truth["loudness"] == label_bits("loudness", "crescendo")) * STEP_S - LEAD_S
    assert asked[[0, -1]] == pytest.approx([2, 4], abs=0.15)
    assert not np.any(take.truth["loudness"] & label_bits("loudness", "decrescendo"))
    slopes, weights = dynamics.trend()
    assert slopes[steps(LEAD_S + 2.9, LEAD_S + 3.1)] == pytest.approx(6, abs=0.3)
    assert (weights[steps(2, 10)].min(), weights[steps(0, LEAD_S - 0.15)].max()) == (1, 0)


def test_a_phrase_fades_into_a_rest_and_not_into_its_next_note():
    tapering = note([(0, -22), (0.8, -22), (1.1, -34)])
    fading = Dynamics(in_a_room(np.tile(tapering, 2))).fading()
    last_s = LEAD_S + len(tapering) / RATE
    assert not fading[steps(0, last_s + 0.8)].any()
    assert fading[steps(last_s + 1.05, last_s + 1.45)].all()


def test_no_check_file_is_learned_from_or_validated_on(shared):
    lists = (shared / part / "cases.jsonl" for part in ("music", "repertoire"))
    listed = [json.loads(line) for path in lists for line in path.read_text().splitlines()]
    learned, kept_back = ({case["file"] for case in part} for part in Recordings(shared).fit(validating=True))
    assert kept_back
    assert not learned & kept_back
    assert learned | kept_back == {case["file"] for case in listed if case["role"] == "fit"}
