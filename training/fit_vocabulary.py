"""Fit the numbers in the default vocabulary, or cross-validate that fit by instrument.

    python -m training.fit_vocabulary pitch            # rewrites hairpin/vocabularies/default.toml
    python -m training.fit_vocabulary pitch --hold-out 0

CMA-ES moves each number within bounds that acoustics allow. The search always starts from the
middle of those bounds, so that a held-out fold learns nothing from an earlier fit. The patterns and
the bounds were chosen with the whole corpus in view, which cross-validation cannot undo.
"""

import argparse
import math
import tomllib
from typing import Any

import cma
import msgspec
import numpy as np
import tomlkit

from hairpin.files.vocabularies import BUILT_IN_FOLDER
from hairpin.models.segmental.grammar import Grammar, compile_track
from hairpin.models.segmental.vocabulary import TrackVocabulary
from training.vocabulary_material import Material, gather

DEFAULT = BUILT_IN_FOLDER / "default.toml"
PULL_TO_MIDDLE = 0.4  # a number that the data says nothing about stays where it began

# Where a number goes, and its bounds. Several places take the same number; a minus sign negates it.
KNOBS = {
    "loudness": {
        "noise": (0.38, 0.65),
        "correlation_s": (0.04, 0.058),
        "hold.cost": (1.8, 3),
        "hold.slope.1 -hold.slope.0": (0.05, 0.35),
        "rise.cost fall.cost": (2.4, 3.8),
        "rise.slope.0 -fall.slope.1": (2, 3.8),
        "rise.duration_s.0 fall.duration_s.0": (0.25, 0.5),
        "creep_up.cost creep_down.cost": (4, 7),
        "creep_up.slope.0 -creep_down.slope.1": (0.8, 1.6),
        "pause.cost": (3.5, 7),
        "bloom.cost": (0, 5),
        "taper.cost": (6, 9),
        "let_go.cost": (-5, -1),
        "fade.cost": (0, 4),
        "ringing.cost": (1.5, 3.5),
        "surge.cost": (2, 4),
        "ebb.cost": (1, 2.4),
        "-ebb.slope.1": (11, 18),
        "sag.cost recover.cost": (0.4, 1.4),
        "dip.cost": (1, 2.4),
        "settle.cost": (-0.5, 1),
        "flutter.cost": (0.5, 3),
        "flutter.depth.0": (2, 3.5),
        "steady.cost": (0.7, 2),
        "dying_away.cost": (0, 3),
        "fortepiano.cost": (1.3, 3.5),
        "fortepiano.start_margin": (1.5, 3.5),
        "sforzando.cost": (5, 11),
        "sforzando.cost_after.steady sforzando.cost_after.crescendo sforzando.cost_after.decrescendo": (
            0.5,
            3,
        ),
        "sforzando.start_amount": (4, 6.5),
        "sforzando.start_margin": (2, 7),
        "fortepiano.amount.0 fortepiano.start_amount": (6.6, 7.6),
        "tremolo.cost": (3.5, 6.5),
        "crescendo.cost decrescendo.cost": (4.5, 8),
        "crescendo.cost_after.steady decrescendo.cost_after.steady": (0, 0.8),
        "crescendo.amount.0 decrescendo.amount.0": (5.7, 7),
        "crescendo.start_amount decrescendo.start_amount": (1.4, 2.6),
        "crescendo.start_margin decrescendo.start_margin": (0.6, 1.8),
        "crescendo.end_margin decrescendo.end_margin": (2.9, 5),
    },
    "pitch": {
        "noise": (0.03, 0.08),
        "correlation_s": (0.02, 0.045),
        "hold.cost": (1.5, 4.5),
        "hold.slope.1 -hold.slope.0": (0.05, 0.5),
        "up.cost down.cost": (2, 6),
        "up.slope.0 -down.slope.1": (0.5, 1.3),
        "up.roughness down.roughness": (0.12, 0.5),
        "wavy_up.cost wavy_down.cost": (4, 10),
        "wavy_up.slope.0 -wavy_down.slope.1": (0.8, 1.8),
        "seek.cost": (1, 5),
        "seek.duration_s.1": (0.3, 0.6),
        "seek.change.1 -seek.change.0": (1.1, 2.1),
        "leap.cost": (0, 5),
        "blip.cost": (1, 7),
        "waver.cost wide_waver.cost": (1, 5),
        "waver.slope.1 -waver.slope.0 wide_waver.slope.1 -wide_waver.slope.0": (0.1, 0.8),
        "waver.depth.1": (0.4, 0.7),
        "wide_waver.sharpness.1": (1.02, 1.16),
        "shake.cost": (1, 5),
        "shake.depth.0": (0.5, 0.85),
        "shake.sharpness.0": (1.1, 1.3),
        "steady.cost": (0, 3),
        "note_change.cost": (2, 7),
        "vibrato.cost": (2, 7),
        "trill.cost": (1, 7),
        "trill.start_margin": (1.5, 5),
        "trill.duration_s.0": (0.35, 0.5),
        "glissando_up.cost glissando_down.cost": (5, 12),
        "glissando_up.cost_after.steady glissando_down.cost_after.steady": (0, 4),
        "glissando_up.cost_after.vibrato glissando_down.cost_after.vibrato": (1, 5),
        "glissando_up.amount.0 glissando_down.amount.0": (0.7, 1.0),
        "glissando_up.duration_s.0 glissando_down.duration_s.0": (0.16, 0.3),
        "glissando_up.start_amount glissando_down.start_amount": (0.25, 0.6),
        "glissando_up.start_duration_s glissando_down.start_duration_s": (0.08, 0.18),
        "glissando_up.start_margin glissando_down.start_margin": (0.3, 3),
    },
}


def set_knobs(table: Any, track: str, shares: np.ndarray) -> None:
    """Write the numbers into a track's table. Each share is a place between the bounds, from 0 to 1."""
    for (places, (low, high)), share in zip(KNOBS[track].items(), shares, strict=True):
        value = round(float(low + (high - low) * share), 1 if high - low > 2 else 2 if high > 0.1 else 3)
        for place in places.split():
            *path, last = (int(key) if key.isdigit() else key for key in place.lstrip("-").split("."))
            target = table["primitives" if path[0] in table["primitives"] else "profiles"] if path else table
            for key in path:
                target = target[key]
            target[last] = -value if place.startswith("-") else value


def grammar_at(text: str, track: str, shares: np.ndarray) -> Grammar:
    table = tomllib.loads(text)["tracks"][track]
    set_knobs(table, track, shares)
    return compile_track(track, msgspec.convert(table, TrackVocabulary))


def fit(text: str, track: str, material: Material, generations: int) -> np.ndarray:
    def loss(shares: np.ndarray) -> float:
        return (
            material.loss(grammar_at(text, track, shares)) + PULL_TO_MIDDLE * math.dist(shares, middle) ** 2
        )

    middle = np.full(len(KNOBS[track]), 0.5)
    search = cma.CMAEvolutionStrategy(middle, 0.2, {"bounds": [0, 1], "seed": 1, "verbose": -9})
    for generation in range(generations):
        candidates = search.ask()
        losses = [loss(shares) for shares in candidates]
        search.tell(candidates, losses)
        print(f"generation {generation}: best {min(losses):.2f}, median {np.median(losses):.2f}", flush=True)
    return np.array(search.result.xfavorite)  # the mean, which owes less to luck than the best sample


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("track", choices=KNOBS)
    parser.add_argument(
        "--hold-out", type=int, choices=(0, 1), help="fit without this half of the instruments"
    )
    parser.add_argument("--generations", type=int, default=24)
    arguments = parser.parse_args()
    track, text = arguments.track, DEFAULT.read_text()
    training, held_out = gather(track).split(arguments.hold_out)
    shares = fit(text, track, training, arguments.generations)
    for title, material in ("fitted", training), ("held out", held_out):
        if material.items:
            print(title, material.summary(grammar_at(text, track, shares)), sep="\n")
    if arguments.hold_out is None:
        document: Any = tomlkit.parse(DEFAULT.read_text())
        set_knobs(document["tracks"][track], track, shares)
        DEFAULT.write_text(tomlkit.dumps(document))


if __name__ == "__main__":
    main()
