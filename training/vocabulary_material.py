"""What the vocabulary is fitted to, heard once, and how far a vocabulary is from the targets on it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from hairpin.dsp.state import Records
from hairpin.models.events import STATES
from hairpin.files.weights import load_weights
from hairpin.models.listener import MAX_HOPS, Listener
from hairpin.models.segmental.decoder import TrackDecoder
from hairpin.models.segmental.grammar import BACKGROUND_LABEL, Grammar
from hairpin.models.tracks import LAG_S
from hairpin.stream.processor import DEFAULT_LATENCY_CAP_S
from training import corpus
from training.corpus import Case, Events, score
from training.signals.drills import DRILLS, RATE
from training.signals.sketches import make_sketch

SETS = {
    "loudness": ("swell", "tremolo", "plain", "melody", "sketch"),
    "pitch": ("glissando", "trill", "vibrato", "plain", "melody", "sketch"),
}
FIRST_HALF = {"trombone", "trumpet", "tuba", "cello", "erhu", "Eb1", "Gb3"}
# The corpus has vibrato and tremolo on the violin alone, so its takes are dealt to both halves.
DEALT = {"violin"}
# Two of the scorer's figures pool both tracks. This is each track's part of them.
# The scorer doesn't count false sforzandi, but a patch that fires a drum on each one does.
SHARED_TARGETS = {
    "loudness": {"sketch cancelled %": 13, "gesture end ms": 600, "melody false per min": 1},
    "pitch": {"sketch cancelled %": 5, "gesture end ms": 250},
}
WRONG_DRILL, CANCEL_IN_DRILL = 1.5, 0.2
MARGIN_WEIGHT = 0.25  # doing better than a target is worth something, on instruments not yet heard
# A shortfall of this much counts as one.
SCALES = {"%": 3.0, "ms": 35.0, "pieces": 0.3, "false per min": 0.4, "starts per min": 1.5}


def hear(samples: np.ndarray, rate: int) -> Records:
    listener, hops = Listener(rate, load_weights()), []
    for first in range(0, len(samples), listener.max_samples):
        listener.hear(np.array(samples[first : first + listener.max_samples], np.float32))
        hops.append(listener.heard[: listener.hop_count].copy())
    return np.concatenate(hops, dtype=listener.heard.dtype)


def decode(decoder: TrackDecoder, heard: Records) -> Events:
    decoder.restart()
    grammar, reports, events, number = decoder.grammar, [], [], 0
    for first in range(0, len(heard), MAX_HOPS):
        chunk = heard[first : first + MAX_HOPS]
        reports += decoder.push(chunk, len(chunk), first + MAX_HOPS >= len(heard))
    frame_s = grammar.track.frame_s
    for state, profile, start, _, at, amount, _ in reports:
        number += STATES[state] == "start"
        if STATES[state] != "update":
            event = {
                "kind": "profile",
                "label": grammar.labels[profile],
                "state": STATES[state],
                "id": number,
            }
            events.append(event | {"start": start * frame_s - LAG_S, "at": at * frame_s, "amount": amount})
    return events


@dataclass
class Material:
    track: str
    items: list[tuple[Case, Records]]

    def split(self, held_out_half: int | None) -> tuple["Material", "Material"]:
        parts: tuple[list, list] = [], []
        for index, item in enumerate(self.items):
            name = corpus.instrument(item[0])
            half = index % 2 if name in DEALT or name.isdigit() else int(name not in FIRST_HALF)
            parts[item[0]["set"] != "drill" and half == held_out_half].append(item)
        return Material(self.track, parts[0]), Material(self.track, parts[1])

    def figures(self, grammar: Grammar) -> dict[str, float]:
        decoder, results = TrackDecoder(grammar, DEFAULT_LATENCY_CAP_S), defaultdict(list)
        for case, heard in self.items:
            results[case["set"]].append((case, decode(decoder, heard)))
        found = {"drills": sum(map(_drill_faults, results["drill"]))}
        for name in corpus.GESTURE_SETS:
            if results[name]:
                found[f"{name} right %"] = score.percent(
                    corpus.scorer().is_right(*result) for result in results[name]
                )
        if results["swell"]:
            ramps = {"crescendo", "decrescendo"}
            found["swell pieces"] = np.mean(
                [len(score.profiles(e, "end", ramps)) for _, e in results["swell"]]
            )
        if results["melody"]:
            found |= corpus.figures(score.Scorer.melodies, results["melody"])
        for name in "sketch", "made":
            for figure, value in corpus.figures(score.Scorer.sketches, results[name]).items():
                words = set(figure.split())
                if words & {self.track, "cancelled", *score.TRACKS[self.track]} or "gesture" in words:
                    found[figure if name == "sketch" else f"made: {figure}"] = value
        return found

    def loss(self, grammar: Grammar) -> float:
        found = self.figures(grammar)
        total = found.pop("drills")
        for figure, value in found.items():
            name = figure.removeprefix("made: ")
            at_most = score.AT_MOST | SHARED_TARGETS[self.track]
            short = value - at_most[name] if name in at_most else score.AT_LEAST[name] - value
            short = (
                10
                if math.isnan(short)
                else short / next(s for end, s in SCALES.items() if name.endswith(end))
            )
            total += (max(short, 0) + MARGIN_WEIGHT * max(short, -2)) * (1 if name == figure else 0.4)
        return total

    def summary(self, grammar: Grammar) -> str:
        return "\n".join(f"  {name:36}{value:8.1f}" for name, value in self.figures(grammar).items())


def _drill_faults(result: tuple[Case, Events]) -> float:
    case, events = result
    gestures = [event for event in events if event["label"] != BACKGROUND_LABEL]
    wrong = tuple(event["label"] for event in gestures if event["state"] == "end") != case["expect"]
    cancelled = any(event["state"] == "cancel" for event in gestures)
    return WRONG_DRILL * wrong + cancelled * (CANCEL_IN_DRILL if case["expect"] else WRONG_DRILL)


def gather(track: str) -> Material:
    items = []
    for case in corpus.cases(*SETS[track]):
        truth = corpus.without_silent_ramps(case) if case["set"] == "sketch" else case
        if case["set"] == "melody" and track == "loudness":
            truth = case | {"forbid": corpus.NOT_IN_MELODIES}
        items.append((truth, hear(*corpus.audio(case))))
    for seed, plain in enumerate(corpus.cases("plain")):
        case, samples, rate = make_sketch(plain, seed)
        items.append((case, hear(samples, rate)))
    for name, drill in DRILLS.items():
        case = {"set": "drill", "file": name, "expect": getattr(drill, track)}
        items.append((case, hear(drill.render(), RATE)))
    return Material(track, items)
