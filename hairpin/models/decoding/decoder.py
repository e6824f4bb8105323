"""One track of one voice: segment costs in, reports out.

A subclass supplies the kernel. For each frame it fills the lattice's costs and calls `advance`, describes the
segments that end there, measures the spans of `read_path`, and calls `report`.
"""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline
from hairpin.jit.binding import Bound
from hairpin.models.decoding import best_path, fusion_point, open_profile, reporting, viterbi
from hairpin.models.vocabulary.grammar import NO_PROFILE, Grammar
from hairpin.models.vocabulary.tracks import LAG_S

UPDATE_S = 0.1
DECISIONS_PER_CAP = 6  # looking for the fusion point visits every hypothesis, so it is not done each frame

DECODER = layout(
    reporter=open_profile.REPORTER,
    decision_frames=np.int64,
    head=best_path.SPAN,  # the final part of the profile that holds the lattice's root
    newest=viterbi.SHAPE,  # of the best path's unfinished segment
    final_count=np.int64,
)


class Hops(NamedTuple):
    """Where the listener leaves one voice's newest hops."""

    heard: Records
    counts: Records


class Tables(NamedTuple):
    decoder: Records
    profiles: Records
    spans: Records
    reports: Records
    final: Records  # the segments that became final in the last push


class TrackDecoder:
    """`push(False)` takes the hops that the listener has just heard, and `push(True)` ends the input."""

    push: Bound

    def __init__(self, grammar: Grammar, latency_cap_s: float, hops: Hops) -> None:
        self.grammar = grammar
        self._cap_frames = max(1, int((latency_cap_s - LAG_S) / grammar.track.frame_s))
        self._lattice = viterbi.make_lattice(grammar.states, grammar.links, self._cap_frames)
        most = len(self._lattice.path) + len(hops.heard)
        self._tables = Tables(
            np.zeros(1, DECODER),
            grammar.profiles,
            np.zeros(most, best_path.SPAN),
            np.zeros(4 * most, open_profile.REPORT),
            np.zeros(most, viterbi.SEGMENT),
        )
        self._reporter = self._tables.decoder["reporter"]
        self._report_count = self._reporter["count"]
        self.caution = 1.0
        self.restart()

    @property
    def caution(self) -> float:
        return float(self._reporter["caution"][0])

    @caution.setter
    def caution(self, factor: float) -> None:
        self._reporter["caution"] = factor

    def restart(self) -> None:
        """Forget everything heard, and count frames from 0 again."""
        caution, state, grammar = self.caution, self._tables.decoder, self.grammar
        state.fill(0)
        viterbi.restart(self._lattice)
        state["decision_frames"] = max(1, self._cap_frames // DECISIONS_PER_CAP)
        state["head"]["profile"] = NO_PROFILE
        self._reporter["open"]["profile"] = self._reporter["last_ended"] = NO_PROFILE
        self._reporter["background"], self._reporter["cap_frames"] = grammar.background, self._cap_frames
        self._reporter["update_frames"] = round(UPDATE_S / grammar.track.frame_s)
        self.caution = caution

    def reports(self) -> list[tuple]:
        """The REPORT rows of the last push."""
        count = self._report_count.item()
        return self._tables.reports[:count].tolist() if count else []

    def final_segments(self) -> list[tuple[int, int, int]]:
        """The state, start and end of each segment that the last push made final."""
        return self._tables.final[: self._tables.decoder["final_count"][0]].tolist()


@inline
def begin_push(decoder: Record) -> None:
    decoder.reporter.count = decoder.final_count = 0


@inline
def advance(decoder: Record, lattice: viterbi.Lattice) -> None:
    """Take the frame whose segment costs stand in the lattice."""
    viterbi.extend_segments(lattice)
    fusion_point.trace_back(lattice, False)
    now = lattice.cursor[0].frames
    if now % decoder.decision_frames == 0:
        fusion_point.decide(lattice, now + decoder.decision_frames - decoder.reporter.cap_frames)
    viterbi.close_segments(lattice)


@inline
def is_idle(tables: Tables, lattice: viterbi.Lattice) -> bool:
    """Nothing is open, and no segment of the best path is either final or to be reported."""
    cursor = lattice.cursor[0]
    for i in range(cursor.path_length):
        segment = lattice.path[i]
        if segment.end <= cursor.root or not tables.profiles[lattice.states[segment.state].profile].silent:
            return False
    head = tables.decoder[0].head.profile
    is_head_silent = head == NO_PROFILE or tables.profiles[head].silent
    return is_head_silent and tables.decoder[0].reporter.open.profile == NO_PROFILE


@inline
def report(tables: Tables, spans: Records, lattice: viterbi.Lattice, finished: bool) -> None:
    reporting.report(tables.decoder[0].reporter, tables.reports, spans, tables.profiles, lattice, finished)


@inline
def read_path(tables: Tables, lattice: viterbi.Lattice, finished: bool) -> int:
    """Gather the path's unreported part into `spans`, and count them. What is final joins the head."""
    decoder, cursor, spans = tables.decoder[0], lattice.cursor[0], tables.spans
    count = 0
    if decoder.head.profile != NO_PROFILE and decoder.head.start >= _earliest(tables, decoder.head.profile):
        spans[0], count = decoder.head, 1
    for i in range(cursor.path_length - 1, -1, -1):
        segment = lattice.path[i]
        state = lattice.states[segment.state]
        earliest = _earliest(tables, state.profile)
        if segment.end > earliest:
            origin = segment.start - viterbi.node(lattice, segment.start, segment.state).profile_frames
            if count == 0 or spans[count - 1].origin != origin:
                best_path.begin_span(spans[count], state.profile, origin, max(segment.start, earliest))
                count += 1
            shape = decoder.newest if i == 0 else viterbi.shape(lattice, segment.end, segment.state)
            best_path.extend_span(spans[count - 1], state, segment, shape)
        if segment.end <= cursor.root or finished:
            tables.final[decoder.final_count] = segment
            decoder.final_count += 1
            decoder.head.profile = NO_PROFILE
            if segment.end > earliest:
                decoder.head = spans[count - 1]
    return count


@inline
def _earliest(tables: Tables, profile: int) -> int:
    """A profile can't claim frames that an `end` has covered, unless it is known to show itself late."""
    reporter = tables.decoder[0].reporter
    if tables.profiles[profile].late and profile != reporter.last_ended:
        return 0
    return max(reporter.reported_until, reporter.background_from * (profile == reporter.background))
