import json
import os

import pytest

from hairpin.bench.results import BlockResult, Timing, smallest_safe_block
from tests.support.paths import FAKE_PORTAUDIO

pytest_plugins = ["tests.support.rig"]

SIZES = [32, 64, 128, 256, 512, 1024]


def block(frames, compute_ms=0.1, dropouts=0, ran=True):
    timing = Timing.of([compute_ms / 1000])
    return BlockResult(frames, frames / 48, timing, timing if ran else None, dropouts)


def test_a_timing_has_the_textbook_figures():
    assert Timing.of([n / 1000 for n in range(101)]) == Timing(101, 50, 99, 100, 29.155)


@pytest.mark.parametrize(
    ("blocks", "smallest"),
    [
        ([block(32), block(64, dropouts=None)], 32),
        ([block(32, compute_ms=0.4), block(64, compute_ms=0.4)], 64),
        ([block(32), block(64, dropouts=1), block(128)], 128),
        ([block(32, ran=False), block(64), block(128, ran=False)], 64),
        ([block(32), block(64, dropouts=3)], None),
    ],
)
def test_a_size_is_safe_only_if_it_and_every_larger_one_is(blocks, smallest):
    assert smallest_safe_block(blocks) == smallest


def test_the_round_trip_through_a_cable_of_known_length_is_measured(jack, run_hairpin):
    jack.start(period=1024).cable(delay_frames=9600)
    done = run_hairpin(
        "bench", "--device", "cable", "--output", "cable", "--seconds", 0.2, "--json", env=jack.env
    )
    assert done.returncode == 0, done.stderr
    *rows, trip, summary = map(json.loads, done.stdout.splitlines())
    assert summary["device"] == trip["output"] == "cable, JACK Audio Connection Kit"
    assert (
        170 < trip["delay"]["median_ms"] < 450
    )  # 200 ms of cable, to the nearest period, and the machine's share

    blocks = [row for row in rows if row["kind"] == "block"]
    assert [row["frames"] for row in blocks] == SIZES
    assert all(row["compute"]["median_ms"] > 0 and row["to_osc"]["median_ms"] > 0 for row in blocks)
    assert all(row["dropouts"] >= 0 for row in blocks)
    delays = {row["event"]: row["delay"] for row in rows if row["kind"] == "event"}
    assert 0 < delays["attack"]["median_ms"] < 30 < delays["crescendo start"]["median_ms"]
    assert delays["attack"]["median_ms"] < delays["pitch"]["median_ms"] < delays["accent"]["median_ms"] < 250
    assert delays["cue"]["count"] == 10 and 0 < delays["cue"]["median_ms"] < 100
    assert {"off", "sforzando start", "trill end"} < set(delays)


@pytest.mark.slow
def test_without_a_device_it_does_the_rest_and_says_so(run_hairpin, tmp_path):
    (card := tmp_path / "card.json").write_text('{"missing": true}')
    env = os.environ | {"FAKE_CARD": str(card), "PYTHONPATH": str(FAKE_PORTAUDIO)}
    done = run_hairpin(
        "bench", "--seconds", 0.2, "--plot", tmp_path / "bench.svg", env=env | {"COLUMNS": "200"}
    )
    assert done.returncode == 0, done.stderr
    assert "No device was measured" in done.stdout
    assert "round trip was not measured" in done.stdout
    assert [
        int(line.split()[0]) for line in done.stdout.splitlines() if line.rstrip().endswith(("yes", "no"))
    ] == SIZES
    assert "Compute time a block" in (tmp_path / "bench.svg").read_text()


def test_an_unknown_output_is_refused_with_the_list(jack, run_hairpin):
    done = run_hairpin("bench", "--output", "tuba", env=jack.start().env)
    assert done.returncode == 1
    assert 'No output is called "tuba"' in done.stderr
    assert "system, JACK" in done.stderr
