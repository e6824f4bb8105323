"""Find what is wrong with a vocabulary, and say how to mend it."""

import re

from hairpin.models.vocabulary.pattern import MAX_STATES, PatternError, Topology, parse_pattern
from hairpin.models.vocabulary.schema import ANY, Detector, Primitive, Profile, TrackVocabulary
from hairpin.models.vocabulary.tracks import DETECTORS, STEADY, TRACKS
from hairpin.system.text import suggest

MAX_SEGMENT_S = 4.0
MAX_WAVE_S = 0.512
MAX_OUTLINES = 16  # on a track: each takes time and memory in the square of its duration
MAX_LABEL_LENGTH = 40


class VocabularyError(ValueError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"`{key}` {problem}" + ("" if problem.endswith((".", "?")) else "."))
        self.key = key


def check_track(name: str, written: TrackVocabulary) -> list[Topology]:
    """Returns each profile's parsed pattern."""
    key = f"tracks.{name}"
    if name not in TRACKS:
        raise VocabularyError(key, f"is not a track. {suggest(name, TRACKS)}")
    for primitive_name, primitive in written.primitives.items():
        _check_primitive(f"{key}.primitives.{primitive_name}", primitive)
    for detector_name, detector in written.detectors.items():
        if detector_name not in (known := DETECTORS.get(name, ())[STEADY:]):
            fix = suggest(detector_name, known) if known else "Write a profile with a pattern"
            raise VocabularyError(f"{key}.detectors.{detector_name}", f"is no detector of this track. {fix}")
        _check_ranges(f"{key}.detectors.{detector_name}", detector)
    if sum(bool(primitive.points) for primitive in written.primitives.values()) > MAX_OUTLINES:
        raise VocabularyError(key, f"is over the limit of {MAX_OUTLINES} primitives with `points`. Use lines")
    if len(written.profiles) > MAX_STATES:
        raise VocabularyError(key, f"is over the limit of {MAX_STATES} profiles. Remove some")
    topologies = [_check_profile(f"{key}.profiles.{n}", n, p, written) for n, p in written.profiles.items()]
    if not topologies and not written.detectors:
        raise VocabularyError(key, f"has no profile. Add a [{key}.profiles.NAME] table")
    if sum(len(topology.primitives) for topology in topologies) > MAX_STATES:
        raise VocabularyError(
            key, f"is over the limit of {MAX_STATES} steps in all patterns. Remove some profiles"
        )
    return topologies


def label_problem(label: str) -> str | None:
    numeric = label.lower() in ("nan", "inf", "infinity")  # some receivers read these as numbers
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", label) and len(label) <= MAX_LABEL_LENGTH and not numeric:
        return None
    return (
        "can't be part of an OSC address. Use a word that begins with a letter and holds only "
        f"ASCII letters, digits, - and _, at most {MAX_LABEL_LENGTH} of them"
    )


def _check_ranges(key: str, table: Primitive | Profile | Detector) -> None:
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
    outlined = len(primitive.points) > 1 if primitive.points else primitive.slope != ANY
    if primitive.shape == "trajectory" and not outlined:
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
    if not profile.silent and (problem := label_problem(name if profile.label is None else profile.label)):
        raise VocabularyError(key if profile.label is None else f"{key}.label", problem)
    for before, cost in profile.cost_after.items():
        if before not in written.profiles:
            fix = suggest(before, written.profiles)
            raise VocabularyError(f"{key}.cost_after", f"names `{before}`, which is no profile. {fix}")
        if cost > profile.cost:
            raise VocabularyError(
                f"{key}.cost_after", f"can only lower the cost. Use at most {profile.cost:g}"
            )
    try:
        topology = parse_pattern(profile.pattern)
    except PatternError as error:
        raise VocabularyError(f"{key}.pattern", str(error)) from None
    for used in topology.primitives:
        if used not in written.primitives:
            fix = suggest(used, written.primitives) if written.primitives else "Define it"
            raise VocabularyError(
                f"{key}.pattern", f"names `{used}`, which is no primitive of this track. {fix}"
            )
    return topology
