"""One track of one voice: frames in, reports out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import bindable, inline, realtime
from hairpin.models import tracks
from hairpin.models.cues import CUES
from hairpin.models.listener import MAX_HOPS, Listener
from hairpin.models.segmental import (
    best_path,
    costs,
    evidence,
    fusion_point,
    lines,
    measuring,
    open_profile,
    viterbi,
    wave_size,
    waves,
)
from hairpin.models.segmental import reporting_rules as reporting
from hairpin.models.segmental.grammar import NO_PROFILE, Grammar

UPDATE_S = 0.1
DECISIONS_PER_CAP = 6  # looking for the fusion point visits every hypothesis, so it is not done each frame

DECODER = layout(
    contour=tracks.CONTOUR,
    lines=lines.LINES,
    waves=waves.WAVES,
    is_cued=np.bool_,
    evidence=evidence.EVIDENCE,
    measuring=measuring.MEASURING,
    reporter=open_profile.REPORTER,
    nats=(np.float32, viterbi.MAX_SEGMENT_FRAMES),
    wave_frames=np.int64,
    decision_frames=np.int64,
    head=best_path.SPAN,  # the final part of the profile that holds the lattice's root
    newest=viterbi.SHAPE,
    final_count=np.int64,
)


class _Tables(NamedTuple):
    decoder: Records
    heard: Records
    counts: Records  # the listener's
    primitives: Records
    outlines: Samples
    profiles: Records
    spans: Records
    reports: Records
    final: Records  # the segments that became final in the last push


class TrackDecoder:
    """`push(False)` takes the hops that the listener has just heard, and `push(True)` ends the input."""

    def __init__(self, grammar: Grammar, latency_cap_s: float, listener: Listener, voice: int) -> None:
        self.grammar = grammar
        self._cap_frames = max(1, int((latency_cap_s - tracks.LAG_S) / grammar.track.frame_s))
        self._lattice = viterbi.make_lattice(grammar.states, grammar.links, self._cap_frames)
        most = len(self._lattice.path) + MAX_HOPS
        self._tables = _Tables(
            np.zeros(1, DECODER),
            listener.heard[voice],
            listener.counts,
            grammar.primitives,
            grammar.outlines,
            grammar.profiles,
            np.zeros(most, best_path.SPAN),
            np.zeros(4 * most, open_profile.REPORT),
            np.zeros(most, viterbi.SEGMENT),
        )
        self._reporter = self._tables.decoder["reporter"]
        self._report_count = self._reporter["count"]
        self.push = _push.bind((self._tables, self._lattice))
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
        tracks.prepare_contour(state["contour"], grammar.track)
        state["is_cued"] = state["contour"]["is_plain"] = grammar.is_cued
        if grammar.is_cued:
            state["evidence"]["track"] = list(CUES).index(grammar.track.name)
        state["measuring"]["ramps"]["skips_dips"] = grammar.track.name == "loudness"
        state["measuring"]["ramps"]["long_origin"] = -1
        wave_size.prepare_resonators(state["measuring"]["resonators"], grammar.track.frame_s)
        state["waves"] = waves.design_waves(grammar.track.frame_s)
        is_wave = grammar.primitives["shape"] == costs.WAVE
        state["wave_frames"] = grammar.primitives["longest"][is_wave].max(initial=0)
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


@bindable
def _push(bound: Sequence[tuple[_Tables, viterbi.Lattice]], finished: int) -> int:
    """Returns the number of reports."""
    tables, lattice = bound[0]
    decoder, heard = tables.decoder[0], tables.heard
    decoder.reporter.count = decoder.final_count = 0
    for hop in range(0 if finished else tables.counts[0].hops):
        if tracks.observe(decoder.contour, heard[hop]):
            _advance(tables, lattice, heard[hop].chances)
            if decoder.is_cued and decoder.contour.track == tracks.PITCH:  # it is steady within one note
                note_frames = (heard[hop].hop - heard[hop].note.began) // decoder.contour.hops_a_frame
                decoder.reporter.background_from = lattice.cursor[0].frames - note_frames
            _conclude(tables, lattice, False)
    if finished and lattice.cursor[0].frames:
        fusion_point.trace_back(lattice, True)
        _conclude(tables, lattice, True)
    return decoder.reporter.count


@inline
def _price_patterns(tables: _Tables, lattice: viterbi.Lattice) -> None:
    decoder = tables.decoder[0]
    lines.fit_lines(decoder.lines, lattice.open_costs.shape[1])
    waves.fit_waves(decoder.waves, decoder.lines, decoder.wave_frames)
    for i in range(tables.primitives.size):
        costs.price_segments(
            tables.primitives[i],
            decoder.lines,
            decoder.waves,
            tables.outlines,
            decoder.nats,
            lattice.open_costs[i],
            lattice.closed_costs[i],
        )


@inline
def _advance(tables: _Tables, lattice: viterbi.Lattice, chances: Record) -> None:
    decoder = tables.decoder[0]
    lines.add_observation(decoder.lines, decoder.contour.observation)
    if decoder.is_cued:
        evidence.price_cues(decoder.evidence, chances.of, lattice.open_costs, lattice.closed_costs)
    else:
        _price_patterns(tables, lattice)
    viterbi.extend_segments(lattice)
    fusion_point.trace_back(lattice, False)
    now = lattice.cursor[0].frames
    if now % decoder.decision_frames == 0:
        fusion_point.decide(lattice, now + decoder.decision_frames - decoder.reporter.cap_frames)
    viterbi.close_segments(lattice)
    for state in range(lattice.states.size):
        node = viterbi.node(lattice, now, state)
        _describe(node.shape, tables, lattice.states[state].primitive, node.length)


@inline
def _describe(shape: Record, tables: _Tables, index: int, length: int) -> None:
    """Describe the segment that ends now."""
    decoder, i = tables.decoder[0], length - 1
    if decoder.is_cued:
        shape.evidence = decoder.evidence.totals[index, i]
        return
    primitive, fits = tables.primitives[index], decoder.lines
    shape.middle = fits.past[fits.head].value + fits.mean[i]
    shape.change = shape.depth = 0
    if primitive.shape == costs.WAVE:
        shape.change, shape.depth = decoder.waves.slope[i] * length, waves.crest_to_trough(decoder.waves, i)
    elif primitive.shape == costs.LINE:
        shape.change = fits.slope[i] * length
    elif primitive.shape == costs.TRAJECTORY:
        shape.change, shape.depth = fits.step_total[i], math.sqrt(12 * fits.variance[i])


@realtime
def _conclude(tables: _Tables, lattice: viterbi.Lattice, finished: bool) -> None:
    decoder = tables.decoder[0]
    spans = tables.spans[: _read_path(tables, lattice, finished)]
    ramps = decoder.measuring.ramps
    ramps.earliest = decoder.reporter.gesture_ended
    for i in range(spans.size):
        span, profile = spans[i], tables.profiles[spans[i].profile]
        if not profile.silent:
            _measure(decoder, span, profile, lattice.cursor[0].frames)
            if span.profile != decoder.reporter.background and best_path.is_whole(span, profile):
                ramps.earliest = max(ramps.earliest, span.end)
    reporting.report(decoder.reporter, tables.reports, spans, tables.profiles, lattice, finished)


@inline
def _measure(decoder: Record, span: Record, profile: Record, now: int) -> None:
    past = decoder.lines.past[decoder.lines.head :]
    if decoder.is_cued:
        end = span.end
        if end < now and profile.is_wave:  # its end was seen only some time after
            while span.end > span.start + 1 and evidence.is_doubted(
                decoder.evidence, span.profile, now - span.end
            ):
                span.end -= 1
        measuring.measure_cue(decoder.measuring, span, profile, past, now)
        span.end = max(span.end, min(end, now - decoder.reporter.cap_frames + 1))
        span.log_odds = decoder.evidence.present_log_odds[span.profile]
    elif profile.is_wave:
        measuring.measure_wave(decoder.measuring, span, profile, past, now)


@inline
def _read_path(tables: _Tables, lattice: viterbi.Lattice, finished: bool) -> int:
    """Gather the path's unreported part into spans, and fold what is final into the head."""
    decoder, cursor, spans = tables.decoder[0], lattice.cursor[0], tables.spans
    newest = lattice.path[0]
    _describe(decoder.newest, tables, lattice.states[newest.state].primitive, newest.end - newest.start)
    count = 0
    if decoder.head.profile != NO_PROFILE and decoder.head.start >= _earliest(tables, decoder.head.profile):
        spans[0], count = decoder.head, 1
    for i in range(cursor.path_length - 1, -1, -1):
        segment = lattice.path[i]
        state = lattice.states[segment.state]
        earliest = _earliest(tables, state.profile)
        if segment.end > earliest:
            origin = viterbi.node(lattice, segment.start, segment.state).origin
            if count == 0 or spans[count - 1].origin != origin:
                best_path.begin_span(spans[count], state.profile, origin, max(segment.start, earliest))
                count += 1
            shape = decoder.newest if i == 0 else viterbi.node(lattice, segment.end, segment.state).shape
            best_path.extend_span(spans[count - 1], state, segment, shape)
        if segment.end <= cursor.root or finished:
            tables.final[decoder.final_count] = segment
            decoder.final_count += 1
            decoder.head.profile = NO_PROFILE
            if segment.end > earliest:
                decoder.head = spans[count - 1]
    return count


@inline
def _earliest(tables: _Tables, profile: int) -> int:
    """A profile can't claim frames that an `end` has covered, unless it is known to show itself late."""
    reporter = tables.decoder[0].reporter
    if tables.profiles[profile].late and profile != reporter.last_ended:
        return 0
    return max(reporter.reported_until, reporter.background_from * (profile == reporter.background))
