"""Compile one track of a vocabulary into the tables that the kernels read."""

import math
from dataclasses import dataclass

import numpy as np

from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.models.vocabulary.checks import check_track
from hairpin.models.vocabulary.pattern import Topology
from hairpin.models.vocabulary.primitives import compile_primitives
from hairpin.models.vocabulary.schema import (
    ANY,
    BACKGROUND_LABEL,
    Detector,
    Profile,
    TrackVocabulary,
    detector_label,
)
from hairpin.models.vocabulary.tracks import DETECTOR_HOPS, DETECTOR_REACH_FRAMES, DETECTORS, TRACKS, Track

NO_PROFILE = -1
MEASURES = ("change", "span", "depth")
CHANGE, SPAN, DEPTH = range(len(MEASURES))
WAVE_LABELS = ("vibrato", "trill", "tremolo")
# Playing is full of slight ones, so one that was doubted to its end is not told afterwards.
COMMON_LABELS = ("crescendo", "decrescendo", "glissando", "vibrato")
DIRECTIONS = {"crescendo": 1, "decrescendo": -1, "glissando_up": 1, "glissando_down": -1}
UNREPORTED_DETECTOR = Detector(cost=1)

PROFILE = layout(
    silent=np.bool_,
    late=np.bool_,  # its pattern has a !, so other profiles may have been reported in its first part
    is_told_afterwards=np.bool_,  # if it was never believed while it lasted
    measure=np.int32,
    amount=(np.float64, 2),
    frames=(np.float64, 2),
    start_amount=np.float64,
    start_frames=np.float64,
    start_margin=np.float64,
    end_margin=np.float64,
    is_wave=np.bool_,
    is_smooth=np.bool_,  # a wave with no edges of its own
    direction=np.int32,  # of a ramp; from here on, only for a detector
    cycles=np.float64,
    log_odds=np.float64,
    start_log_odds=np.float64,
    start_odds=np.float64,
)
STATE = layout(
    primitive=np.int32,  # its row of segment costs
    profile=np.int32,
    frames=np.int32,  # the longest segment
    entry_nats=np.float64,  # infinite unless a profile can begin here
    is_last=np.bool_,
    announced=np.bool_,
)
# Any profile may follow any other, at its entry cost. Links are the steps within a profile, and shortcuts.
LINK = layout(source=np.int32, target=np.int32, nats=np.float64, begins_profile=np.bool_)


@dataclass(frozen=True, eq=False)
class Grammar:
    """What a decoder searches. In a plain one, each state is a built-in detector."""

    track: Track
    labels: tuple[str | None, ...]  # by profile; None for a silent one
    profiles: Records
    states: Records
    links: Records

    @property
    def background(self) -> int:
        return self.labels.index(BACKGROUND_LABEL) if BACKGROUND_LABEL in self.labels else NO_PROFILE


@dataclass(frozen=True, eq=False)
class PatternGrammar(Grammar):
    """Each state is a primitive."""

    primitive_names: tuple[str, ...]
    primitives: Records
    outlines: Samples
    is_beside_detectors: bool  # then its patterns of the built-in gestures are only rivals


def compile_track(name: str, written: TrackVocabulary) -> list[Grammar]:
    """The grammar of its patterns, if any is reported or there is nothing else, and that of its detectors."""
    topologies = check_track(name, written)
    labels = tuple(
        None if p.silent or written.has_detector(n) else p.label or n for n, p in written.profiles.items()
    )
    grammars = [_compile_detectors(name, written.detectors)] if written.detectors else []
    if any(labels) or not grammars:
        grammars.insert(0, _compile_patterns(TRACKS[name], written, topologies, labels))
    return grammars


def _compile_patterns(
    track: Track, written: TrackVocabulary, topologies: list[Topology], labels: tuple[str | None, ...]
) -> Grammar:
    names = tuple(dict.fromkeys(name for topology in topologies for name in topology.primitives))
    primitives, outlines = compile_primitives([written.primitives[n] for n in names], written, track)
    table = np.zeros(len(labels), PROFILE)
    for row, profile, topology, label in zip(
        table, written.profiles.values(), topologies, labels, strict=True
    ):
        _fill_limits(row, profile, label, track)
        row["late"], row["measure"] = topology.announced_from > 0, MEASURES.index(profile.measure)
        row["start_margin"], row["start_log_odds"] = profile.start_margin, -np.inf
        row["is_told_afterwards"] = True
        row["is_wave"] |= all(written.primitives[name].shape == "wave" for name in topology.primitives)
    states, links = _compile_states(written, topologies, names, primitives)
    return PatternGrammar(
        track, labels, table, states, links, names, primitives, outlines, bool(written.detectors)
    )


def _compile_detectors(track_name: str, detectors: dict[str, Detector]) -> Grammar:
    """Each detector is one state that may repeat. Those that the vocabulary leaves out are silent."""
    track, names = TRACKS[track_name]._replace(hops_a_frame=DETECTOR_HOPS), DETECTORS[track_name]
    labels = tuple(detector_label(name) if name in detectors else None for name in names)
    table, states = np.zeros(len(names), PROFILE), np.zeros(len(names), STATE)
    for index, (row, label) in enumerate(zip(table, labels, strict=True)):
        detector = detectors.get(names[index], UNREPORTED_DETECTOR)
        _fill_limits(row, detector, label, track)
        row["measure"] = DEPTH if row["is_wave"] else SPAN if label == "sforzando" else CHANGE
        row["is_told_afterwards"] = label not in COMMON_LABELS
        row["direction"] = DIRECTIONS.get(names[index], 0)
        row["cycles"], row["log_odds"], row["start_odds"] = (
            detector.cycles,
            detector.log_odds,
            detector.start_odds,
        )
        row["start_log_odds"] = math.log(
            max(detector.start_probability, 1e-6) / (1 - detector.start_probability)
        )
        states[index] = index, index, DETECTOR_REACH_FRAMES[track_name], detector.cost, True, True
    links = np.array([(index, index, 0, False) for index in range(len(names))], LINK)
    return Grammar(track, labels, table, states, links)


def _fill_limits(row: Record, written: Profile | Detector, label: str | None, track: Track) -> None:
    row["silent"], row["is_wave"] = label is None, label in WAVE_LABELS
    row["is_smooth"] = label == "vibrato"
    row["amount"], row["frames"] = written.amount, np.divide(written.duration_s, track.frame_s)
    if written.duration_s[1] == ANY[1]:
        row["frames"][1] = np.inf
    row["start_amount"], row["start_frames"] = written.start_amount, written.start_duration_s / track.frame_s
    row["end_margin"] = written.end_margin


def _compile_states(
    written: TrackVocabulary, topologies: list[Topology], names: tuple[str, ...], primitives: Records
) -> tuple[Records, Records]:
    states: list[tuple] = []
    links, firsts, lasts = [], {}, {}
    for index, ((name, profile), topology) in enumerate(
        zip(written.profiles.items(), topologies, strict=True)
    ):
        offset = len(states)
        firsts[name], lasts[name] = (
            [offset + step for step in ends] for ends in (topology.first, topology.last)
        )
        links += [(offset + source, offset + target, 0, False) for source, target in sorted(topology.links)]
        for step, primitive in enumerate(map(names.index, topology.primitives)):
            entry = profile.cost if step in topology.first else np.inf
            flags = step in topology.last, step >= topology.announced_from
            states.append((primitive, index, primitives["longest"][primitive], entry, *flags))
    shortcuts = [
        (source, target, cost, True)
        for name, profile in written.profiles.items()
        for before, cost in profile.cost_after.items()
        for source in lasts[before]
        for target in firsts[name]
    ]
    return np.array(states, STATE), np.array(shortcuts + links, LINK)
