"""Compile one track of a vocabulary into the tables that the kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.segmental import costs, viterbi
from hairpin.models.segmental.checks import check_track
from hairpin.models.segmental.pattern import Topology
from hairpin.models.segmental.vocabulary import ANY, Primitive, Profile, TrackVocabulary
from hairpin.models.tracks import TRACKS, Track

BACKGROUND_LABEL = "steady"
NO_PROFILE = -1
MEASURES = ("change", "span", "depth")
CHANGE, SPAN, DEPTH = range(len(MEASURES))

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


def compile_track(name: str, written: TrackVocabulary) -> Grammar:
    topologies, track = check_track(name, written), TRACKS[name]
    names = tuple(dict.fromkeys(name for topology in topologies for name in topology.primitives))
    primitives, outlines = _compile_primitives([written.primitives[n] for n in names], written, track)
    labels = tuple(None if p.silent else p.label or n for n, p in written.profiles.items())
    background = labels.index(BACKGROUND_LABEL) if BACKGROUND_LABEL in labels else NO_PROFILE
    profiles = zip(written.profiles.values(), topologies, strict=True)
    table = np.array([_profile_row(*pair, track) for pair in profiles], PROFILE)
    states, links = _compile_states(written, topologies, names, primitives)
    return Grammar(track, labels, names, background, primitives, outlines, table, states, links)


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


def _profile_row(profile: Profile, topology: Topology, track: Track) -> tuple:
    frames = np.divide(profile.duration_s, track.frame_s)
    if profile.duration_s[1] == ANY[1]:
        frames[1] = np.inf
    return (
        profile.silent,
        topology.announced_from > 0,
        MEASURES.index(profile.measure),
        profile.amount,
        frames,
        profile.start_amount,
        profile.start_duration_s / track.frame_s,
        profile.start_margin,
        profile.end_margin,
    )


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
