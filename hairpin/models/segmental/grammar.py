"""Compile one track of a vocabulary into the tables that the kernels read."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.models.contours.phrase_memory import HOPS_A_FRAME
from hairpin.models.cues import CUES, HINDSIGHTS
from hairpin.models.segmental import costs, viterbi
from hairpin.models.segmental.checks import check_track
from hairpin.models.segmental.pattern import Topology
from hairpin.models.segmental.vocabulary import (
    ANY,
    BACKGROUND_LABEL,
    Cue,
    Primitive,
    Profile,
    TrackVocabulary,
    cue_label,
)
from hairpin.models.tracks import TRACKS, Track

NO_PROFILE = -1
MEASURES = ("change", "span", "depth")
CHANGE, SPAN, DEPTH = range(len(MEASURES))
WAVE_LABELS = ("vibrato", "trill", "tremolo")
DIRECTIONS = {"crescendo": 1, "decrescendo": -1, "glissando_up": 1, "glissando_down": -1}
UNREPORTED_CUE = Cue(cost=1)

# Nats a second for covering frames that are sounding, attacking, striking, between notes or resting.
_MISPLACED_COSTS = {
    "attack": (400, 0, 0, 400, 400),
    "strike": (400, 400, 0, 400, 400),
    "rest": (400, 400, 400, 0, 0),
}
_CURVE_MISPLACED_COSTS = (0, 150, 150, 1, 60)  # a curve bridges a gap, but leaves the last one to the rest
_RAMP_MISPLACED_COSTS = (0, 500, 500, 1, 60)  # a ramp with attacks in it is a scale

PROFILE = layout(
    silent=np.bool_,
    late=np.bool_,  # its pattern has a !, so other profiles may have been reported in its first part
    measure=np.int32,
    amount=(np.float64, 2),
    frames=(np.float64, 2),
    start_amount=np.float64,
    start_frames=np.float64,
    start_margin=np.float64,
    end_margin=np.float64,
    is_wave=np.bool_,
    is_smooth=np.bool_,  # a wave with no edges of its own
    direction=np.int32,  # of a ramp; from here on, only for a cue
    cycles=np.float64,
    evidence=np.float64,
    start_log_odds=np.float64,
    start_odds=np.float64,
)


class Grammar(NamedTuple):
    track: Track
    labels: tuple[str | None, ...]  # by profile; None for a silent one
    primitive_names: tuple[str, ...]
    background: int
    primitives: Records
    outlines: Samples
    profiles: Records
    states: Records
    links: Records
    is_cued: bool = False


def compile_track(name: str, written: TrackVocabulary) -> list[Grammar]:
    """The grammar of its patterns, if any is reported or there is nothing else, and that of its cues."""
    topologies = check_track(name, written)
    labels = tuple(
        None if p.silent or written.is_cued(n) else p.label or n for n, p in written.profiles.items()
    )
    grammars = [_compile_cues(name, written.cues)] if written.cues else []
    if any(labels) or not grammars:
        grammars.insert(0, _compile_patterns(TRACKS[name], written, topologies, labels))
    return grammars


def _compile_patterns(
    track: Track, written: TrackVocabulary, topologies: list[Topology], labels: tuple[str | None, ...]
) -> Grammar:
    names = tuple(dict.fromkeys(name for topology in topologies for name in topology.primitives))
    primitives, outlines = _compile_primitives([written.primitives[n] for n in names], written, track)
    table = np.zeros(len(labels), PROFILE)
    for row, profile, topology, label in zip(
        table, written.profiles.values(), topologies, labels, strict=True
    ):
        _fill_limits(row, profile, label, track)
        row["late"], row["measure"] = topology.announced_from > 0, MEASURES.index(profile.measure)
        row["start_margin"], row["start_log_odds"] = profile.start_margin, -np.inf
        row["is_wave"] |= all(written.primitives[name].shape == "wave" for name in topology.primitives)
    states, links = _compile_states(written, topologies, names, primitives)
    return Grammar(track, labels, names, _background(labels), primitives, outlines, table, states, links)


def _compile_cues(track_name: str, cues: dict[str, Cue]) -> Grammar:
    """Each cue is one state that may repeat. Those that the vocabulary leaves out are silent."""
    track, names = TRACKS[track_name]._replace(hops_a_frame=HOPS_A_FRAME), CUES[track_name]
    labels = tuple(cue_label(name) if name in cues else None for name in names)
    table, states = np.zeros(len(names), PROFILE), np.zeros(len(names), viterbi.STATE)
    longest = HINDSIGHTS[list(CUES).index(track_name), -1]
    for index, (row, label) in enumerate(zip(table, labels, strict=True)):
        cue = cues.get(names[index], UNREPORTED_CUE)
        _fill_limits(row, cue, label, track)
        row["measure"] = DEPTH if row["is_wave"] else SPAN if label == "sforzando" else CHANGE
        row["direction"] = DIRECTIONS.get(names[index], 0)
        row["cycles"], row["evidence"], row["start_odds"] = cue.cycles, cue.evidence, cue.start_odds
        row["start_log_odds"] = math.log(max(cue.start_chance, 1e-6) / (1 - cue.start_chance))
        states[index] = index, index, longest, viterbi.exact_score(cue.cost), True, True
    links = np.array([(index, index, 0, False) for index in range(len(names))], viterbi.LINK)
    no_shapes = np.zeros(0, costs.PRIMITIVE), np.zeros(0, np.float32)
    return Grammar(track, labels, names, _background(labels), *no_shapes, table, states, links, is_cued=True)


def _background(labels: tuple[str | None, ...]) -> int:
    return labels.index(BACKGROUND_LABEL) if BACKGROUND_LABEL in labels else NO_PROFILE


def _compile_primitives(
    primitives: list[Primitive], written: TrackVocabulary, track: Track
) -> tuple[Records, Samples]:
    table, outlines = np.zeros(len(primitives), costs.PRIMITIVE), [np.zeros(0)]
    for row, primitive in zip(table, primitives, strict=True):
        row["shape"] = costs.SHAPES.index(primitive.shape)
        row["shortest"], row["longest"] = (max(1, round(s / track.frame_s)) for s in primitive.duration_s)
        row["slope"] = np.multiply(primitive.slope, track.frame_s)
        for field in "change", "rate_hz", "depth", "sharpness", "roughness", "cost":
            row[field] = getattr(primitive, field)
        row["noise"] = written.noise or track.noise
        row["evidence"] = track.frame_s / max(written.correlation_s or track.correlation_s, track.frame_s)
        is_ramp = primitive.slope[0] * primitive.slope[1] > 0
        curve_costs = _RAMP_MISPLACED_COSTS if is_ramp else _CURVE_MISPLACED_COSTS
        misplaced = _MISPLACED_COSTS.get(primitive.shape, curve_costs)
        in_gaps = np.multiply((0, 1, 1, 1, 1), primitive.gap_cost_per_s)
        row["frame_costs"] = (in_gaps + misplaced + primitive.cost_per_s) * track.frame_s
        row["outline"] = sum(map(len, outlines)) if primitive.points else costs.NO_OUTLINE
        if primitive.shape == "trajectory":
            row["noise"] = primitive.sigma * track.frame_s
        if primitive.points:
            outlines.append(_stretch(primitive.points, int(row["shortest"]), int(row["longest"])))
    return table, np.concatenate(outlines).astype(np.float32)


def _stretch(points: tuple[float, ...], shortest: int, longest: int) -> NDArray[np.float64]:
    """The outline's steps at each length, newest first. Too short a segment gets the beginning."""
    rows = []
    for length in range(1, longest + 1):
        times = np.linspace(0, len(points) - 1, max(length, shortest) + 1)
        rows.append(np.diff(np.interp(times, np.arange(len(points)), points))[:length][::-1])
    return np.concatenate(rows)


def _fill_limits(row: Record, written: Profile | Cue, label: str | None, track: Track) -> None:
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
            entry = viterbi.exact_score(profile.cost) if step in topology.first else viterbi.IMPOSSIBLE
            flags = step in topology.last, step >= topology.announced_from
            states.append((primitive, index, primitives["longest"][primitive], entry, *flags))
    shortcuts = [
        (source, target, viterbi.exact_score(cost), True)
        for name, profile in written.profiles.items()
        for before, cost in profile.cost_after.items()
        for source in lasts[before]
        for target in firsts[name]
    ]
    return np.array(states, viterbi.STATE), np.array(shortcuts + links, viterbi.LINK)
