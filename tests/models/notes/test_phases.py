"""A note's phases, given where it begins."""

from functools import partial

import numpy as np
import pytest

from hairpin.dsp import followers
from hairpin.dsp.clock import ANALYSIS_RATE_HZ as RATE
from hairpin.dsp.clock import HOP_S
from hairpin.dsp.synth import hiss, tone
from hairpin.models.events import PHASES
from hairpin.models.notes import history as past
from hairpin.models.notes import phases

LEAD_S = 0.2
WINDOW_S = 0.06
TREMOLO_HZ = 5.5


def straight(share):
    return 1 - share


def power(share, exponent):
    return (1 - share) ** exponent


def curved(share, curvature):
    return 1 - np.expm1(-curvature * share) / np.expm1(-curvature)


def cut(share, depth_db):
    return 10 ** (-depth_db * share / 20)


RISES = {"straight": lambda share: share, "convex": np.square, "concave": lambda share: 1 - curved(share, 3)}
FALLS = {
    "straight": straight,
    **{f"power {exponent}": partial(power, exponent=exponent) for exponent in (1.5, 2.5)},
    **{f"curvature {curvature}": partial(curved, curvature=curvature) for curvature in (2, 3.5, 6)},
    **{f"cut at -{depth_db} dB": partial(cut, depth_db=depth_db) for depth_db in (40, 50, 60)},
}


def adsr(lengths_s, rise=RISES["straight"], fall=straight, tremolo=0.0):
    attack, decay, sustain, release = (np.linspace(0, 1, round(length * RATE)) for length in lengths_s)
    gain = np.concatenate([rise(attack), 0.5 + 0.5 * fall(decay), 0.5 + 0 * sustain, 0.5 * fall(release)])
    gain *= 1 + tremolo * np.sin(2 * np.pi * TREMOLO_HZ * np.arange(len(gain)) / RATE)
    return gain * tone([(0, 62)], [(0, -14), (len(gain) / RATE, -14)], RATE)


def played(*levels):
    return tone([(0, 62)], [(0, -70), *levels, (levels[-1][0] + 0.1, -90)], RATE)


def follow(sound):
    """Each phase's name, when it began and when it was announced, in seconds from the sound's start."""
    samples = np.pad(sound, (round(LEAD_S * RATE), RATE // 2))
    frames = followers.follow((samples + hiss(len(samples), -85)).astype(np.float32), RATE)
    histories, envelopes = np.zeros(1, past.HISTORY), np.zeros(1, phases.ENVELOPE)
    past.prepare_history(histories)
    phases.prepare_envelope(envelopes)
    history, envelope, found = histories[0], envelopes[0], []
    for hop, frame in enumerate(frames):
        past.remember(history, frame, 0.0, 1.0)
        envelope["change_count"] = 0
        if hop == past.hops(LEAD_S):
            phases.begin_note(envelope, history, hop, False)
        elif (revived := phases.revived_at(envelope, history, False)) != past.NO_HOP:
            phases.begin_note(envelope, history, revived, False)
        elif envelope["note"]["phase"] != phases.OFF:
            phases.follow_note(envelope, history)
            if phases.has_died_away(envelope, history):
                phases.end_note(envelope, history)
        for phase, began, _ in envelope["changes"][: envelope["change_count"]].tolist():
            found.append((PHASES[phase], began * HOP_S - LEAD_S, hop * HOP_S - LEAD_S))
    names, starts, announced = zip(*found, strict=True)
    return list(names), list(starts), list(announced)


@pytest.mark.parametrize("tremolo", [0, 0.1])
@pytest.mark.parametrize("attack_s", [0.3, 0.55, 0.8])
@pytest.mark.parametrize("rise", RISES)
def test_a_slow_attack_keeps_its_phases_in_order_and_on_time(rise, attack_s, tremolo):
    lengths_s = [attack_s, 0.2, 0.8, 0.3]
    names, starts, _ = follow(adsr(lengths_s, RISES[rise], tremolo=tremolo))
    assert names == list(PHASES)
    blur_s = 0.03 if tremolo else 0  # a crest or trough beside a corner moves it
    assert starts[2:] == pytest.approx(np.cumsum(lengths_s)[1:], abs=WINDOW_S + blur_s)
    if tremolo and rise == "concave":
        blur_s = 0.5 / TREMOLO_HZ  # so flat a top peaks at whichever crest is nearest
    assert starts[1] == pytest.approx(attack_s, abs=WINDOW_S + blur_s)


@pytest.mark.parametrize("lengths_s", [[0.05, 0.15, 0.7, 0.2], [0.1, 0.3, 0.8, 0.45]], ids=["short", "long"])
@pytest.mark.parametrize("fall", FALLS)
def test_curved_decays_and_releases_are_dated_at_their_ends(fall, lengths_s):
    names, starts, _ = follow(adsr(lengths_s, fall=FALLS[fall]))
    assert names == list(PHASES)
    assert starts[1:] == pytest.approx(np.cumsum(lengths_s), abs=WINDOW_S)


def test_a_crescendo_from_the_start_leaves_the_attack_within_a_second():
    names, _, announced = follow(played((0.03, -40), (3, -14)))
    assert names == ["attack", "sustain", "release", "off"]
    assert announced[1] < 1


@pytest.mark.parametrize(
    "levels",
    [
        [(0.06, -14), (3, -42)],
        [(0.06, -40), (2, -14), (3, -40)],
        [(0.06, -14), (1, -14), (1.05, -24), (3, -24)],
        [(0.06, -14), (1, -14), (1.3, -25), (1.6, -14), (3, -14)],
    ],
    ids=["decrescendo", "swell", "sudden piano", "dip"],
)
def test_a_note_that_grows_softer_is_released_only_at_its_end(levels):
    names, starts, _ = follow(played(*levels))
    assert names.count("attack") == 1
    assert starts[names.index("release")] == pytest.approx(3, abs=WINDOW_S)


@pytest.mark.parametrize("pitched", [False, True])
def test_a_click_before_the_tone_is_part_of_the_attack(pitched):
    sound = tone([(0, 62)], [(0.08, -70), (0.14, -16), (1, -16), (1.1, -90)], RATE)
    click = tone([(0, 80)], [(0, -70), (0.025, -45), (0.08, -60)], RATE) if pitched else hiss(160, -30)
    sound[: len(click)] += click
    names, starts, _ = follow(sound)
    assert names == ["attack", "sustain", "release", "off"]
    assert starts[1:3] == pytest.approx([0.14, 1], abs=WINDOW_S)


def test_a_note_that_outgrows_its_attack_is_sustained():
    names, starts, _ = follow(played((0.03, -30), (0.2, -38), (0.25, -16), (0.35, -16)))
    assert names == list(PHASES)
    assert starts[3] == pytest.approx(0.35, abs=WINDOW_S)


def test_a_sudden_forte_does_not_hide_the_release():
    _, starts, announced = follow(played((0.03, -55), (0.5, -55), (0.55, -14), (0.7, -14), (1.2, -60)))
    assert starts[-2] == pytest.approx(0.7, abs=WINDOW_S)
    assert announced[-2] < 1.1


def test_a_released_note_that_grows_back_is_a_new_note():
    names, starts, _ = follow(played((0.03, -16), (1, -16), (1.2, -42), (1.6, -14), (2.5, -14)))
    assert names == ["attack", "sustain", "release", "off"] * 2
    assert 1.2 <= starts[4] <= 1.35


def test_a_tail_that_beats_is_no_new_note():
    names, _, _ = follow(played((0.03, -16), (1, -16), (1.2, -40), (1.35, -30), (1.8, -60)))
    assert names == ["attack", "sustain", "release", "off"]


def test_a_ringing_string_is_released_where_it_is_damped():
    names, starts, _ = follow(played((0.004, -14), (0.8, -26)))
    assert names == ["attack", "decay", "release", "off"]
    assert starts[2] == pytest.approx(0.8, abs=WINDOW_S)


def test_a_sudden_stop_is_dated_without_the_followers_lag():
    _, starts, _ = follow(tone([(0, 62)], [(0, -16), (1, -16)], RATE))
    assert starts[-1] == pytest.approx(1, abs=0.04)
