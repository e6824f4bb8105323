"""Check one track of a vocabulary, and compile it into the tables that the kernels read."""

import difflib
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.segmental import costs, fits, viterbi
from hairpin.models.segmental.pattern import PatternError, Topology, parse_pattern
from hairpin.models.segmental.vocabulary import ANY, Primitive, Profile, TrackVocabulary
from hairpin.models.tracks import TRACKS, Track

MAX_STATES = 400
MAX_SEGMENT_S = 4.0
MAX_WAVE_S = 0.5
MAX_LABEL_LENGTH = 40
BACKGROUND_LABEL = "steady"
NO_PROFILE = -1
MEASURES = ("change", "span", "depth")
CHANGE, SPAN, DEPTH = range(len(MEASURES))

# Nats a second for covering frames that are sounding, attacking or resting.
_MISPLACED_COSTS = {"attack": (400, 0, 400), "rest": (400, 400, 0)}
_CURVE_MISPLACED_COSTS = (0, 60, 60)
_CURVE_COST_PER_S = 0.5  # so that a gap at a phrase's end goes to the rest, not to the curve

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


class VocabularyError(ValueError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"`{key}` {problem}.")
        self.key = key


class Grammar(NamedTuple):
    track: Track
    labels: tuple[str | None, ...]  # by profile; None for a silent one
    primitive_names: tuple[str, ...]
    background: int
    primitives: Records
    outlines: Samples
    profiles: Records
    states: Records
    links: NDArray[np.int32]


def compile_track(name: str, written: TrackVocabulary) -> Grammar:
    key = f"tracks.{name}"
    if name not in TRACKS:
        raise VocabularyError(key, f"is not a track. {_suggest(name, list(TRACKS))}")
    track = TRACKS[name]
    for primitive_name, primitive in written.primitives.items():
        _check_primitive(f"{key}.primitives.{primitive_name}", primitive)
    topologies = [_check_profile(f"{key}.profiles.{n}", n, p, written) for n, p in written.profiles.items()]
    if not topologies:
        raise VocabularyError(key, f"has no profile. Add a [{key}.profiles.NAME] table")
    if sum(len(topology.primitives) for topology in topologies) > MAX_STATES:
        raise VocabularyError(
            key, f"is over the limit of {MAX_STATES} steps in all patterns. Remove some profiles"
        )
    names = tuple(dict.fromkeys(name for topology in topologies for name in topology.primitives))
    primitives, outlines = _compile_primitives([written.primitives[n] for n in names], written, track)
    labels = tuple(None if p.silent else p.label or n for n, p in written.profiles.items())
    background = labels.index(BACKGROUND_LABEL) if BACKGROUND_LABEL in labels else NO_PROFILE
    profiles = list(zip(written.profiles.values(), topologies, strict=True))
    table = np.array([_profile_row(*pair, track) for pair in profiles], PROFILE)
    states, links = _compile_states(profiles, names, primitives)
    return Grammar(track, labels, names, background, primitives, outlines, table, states, links)


def label_problem(label: str) -> str | None:
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", label) and len(label) <= MAX_LABEL_LENGTH:
        if label.lower() not in ("nan", "inf", "infinity"):  # some receivers read these as numbers
            return None
    return (
        "can't be part of an OSC address. Use a word that begins with a letter and holds only "
        f"ASCII letters, digits, - and _, at most {MAX_LABEL_LENGTH} of them"
    )


def _suggest(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word, known, n=1)
    return f"Try `{close[0]}`" if close else f"Use one of: {', '.join(known)}"


def _check_ranges(key: str, table: Primitive | Profile) -> None:
    for field in table.__struct_fields__:
        value = getattr(table, field)
        if field != "points" and isinstance(value, tuple) and value[0] > value[1]:
            raise VocabularyError(f"{key}.{field}", f"runs backwards. Write [{value[1]:g}, {value[0]:g}]")


def _check_primitive(key: str, primitive: Primitive) -> None:
    _check_ranges(key, primitive)
    limit_s = MAX_WAVE_S if primitive.shape == "wave" else MAX_SEGMENT_S
    if primitive.duration_s[0] < 0 or not 0 < primitive.duration_s[1] <= limit_s:
        problem = (
            f"must lie between 0 and {limit_s:g} s. For longer, repeat the primitive with + in the pattern"
        )
        raise VocabularyError(f"{key}.duration_s", problem)
    if primitive.shape == "trajectory" and len(primitive.points) < 2 and primitive.slope == ANY:
        raise VocabularyError(
            key, "is a trajectory with no outline. Give it a `slope`, or two or more `points`"
        )
    for field, shape in (
        ("rate_hz", "wave"),
        ("depth", "wave"),
        ("sharpness", "wave"),
        ("points", "trajectory"),
    ):
        if getattr(primitive, field) not in (ANY, ()) and primitive.shape != shape:
            raise VocabularyError(f"{key}.{field}", f'is for a {shape}. Remove it, or add shape = "{shape}"')


def _check_profile(key: str, name: str, profile: Profile, written: TrackVocabulary) -> Topology:
    _check_ranges(key, profile)
    if profile.amount[0] < 0:
        raise VocabularyError(f"{key}.amount", "is a size without a sign. Write positive numbers")
    if not profile.silent and (problem := label_problem(profile.label or name)):
        raise VocabularyError(f"{key}.label" if profile.label else key, problem)
    try:
        topology = parse_pattern(profile.pattern)
    except PatternError as error:
        raise VocabularyError(f"{key}.pattern", str(error)) from None
    for used in topology.primitives:
        if used not in written.primitives:
            fix = _suggest(used, list(written.primitives)) if written.primitives else "Define it"
            raise VocabularyError(
                f"{key}.pattern", f"names `{used}`, which is no primitive of this track. {fix}"
            )
    return topology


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
        curve_cost = _CURVE_COST_PER_S * (primitive.shape not in _MISPLACED_COSTS)
        row["frame_cost"] = (primitive.cost_per_s + curve_cost) * track.frame_s
        misplaced = np.multiply(_MISPLACED_COSTS.get(primitive.shape, _CURVE_MISPLACED_COSTS), track.frame_s)
        row["sounding_cost"], row["attacking_cost"], row["resting_cost"] = misplaced
        row["outline"] = sum(map(len, outlines)) if primitive.points else costs.NO_OUTLINE
        if primitive.shape == "trajectory":
            row["noise"] = primitive.sigma * track.frame_s
        if primitive.points:
            outlines.append(_stretch(primitive.points, int(row["shortest"]), int(row["longest"])))
    assert table["longest"][table["shape"] == costs.WAVE].max(initial=0) <= fits.MAX_WAVE_FRAMES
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
    profiles: list[tuple[Profile, Topology]], names: tuple[str, ...], primitives: Records
) -> tuple[Records, NDArray[np.int32]]:
    states: list[tuple] = []
    links = []
    for index, (profile, topology) in enumerate(profiles):
        links += [(len(states) + source, len(states) + target) for source, target in sorted(topology.links)]
        entry_cost = round(profile.cost * viterbi.TICKS_PER_NAT) << viterbi.LENGTH_BITS
        for step, name in enumerate(topology.primitives):
            primitive = names.index(name)
            entry = entry_cost if step in topology.first else viterbi.IMPOSSIBLE
            flags = step in topology.last, step >= topology.announced_from
            states.append((primitive, index, primitives["longest"][primitive], entry, *flags))
    return np.array(states, viterbi.STATE), np.array(links, np.int32).reshape(-1, 2)
