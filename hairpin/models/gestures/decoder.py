"""Decode a track as built-in gestures, which are priced by the gesture network.

The network says only what and when, so each gesture's size is measured on the curve.
"""

from collections.abc import Sequence

import numpy as np

from hairpin.dsp.state import Record, Records, layout, lined_up
from hairpin.jit import bindable, inline, realtime
from hairpin.models.decoding import best_path, decoder, fusion_point, open_profile, viterbi
from hairpin.models.gestures import costs, ramp_size, sizes
from hairpin.models.patterns import contours, lines, wave_size
from hairpin.models.vocabulary.grammar import CHANGE, DEPTH, Grammar
from hairpin.models.vocabulary.tracks import DETECTORS, PITCH, TRACKS

_SOURCE = layout(
    contour=contours.CONTOUR,
    lines=lines.LINES,
    odds=costs.ODDS,
    resonators=wave_size.RESONATORS,
    ramps=ramp_size.RAMPS,
    flutters=(sizes.FLUTTER, sizes.KEPT_FRAMES),  # a ring, by frame
)


class GestureDecoder(decoder.TrackDecoder):
    def __init__(self, grammar: Grammar, latency_cap_s: float, hops: decoder.Hops) -> None:
        self._source = lined_up(np.zeros(1, _SOURCE))
        super().__init__(grammar, latency_cap_s, hops)
        self._lattice = self._lattice._replace(closed_costs=self._lattice.open_costs)  # any may end anywhere
        self.push = _push.bind((self._source, hops, self._tables, self._lattice))

    def restart(self) -> None:
        super().restart()
        source, track = self._source, self.grammar.track
        source.fill(0)
        contours.prepare_contour(source["contour"], track)
        wave_size.prepare_resonators(source["resonators"], track.frame_s)
        source["contour"]["is_plain"], source["odds"]["track"] = True, list(DETECTORS).index(track.name)
        ramp_size.prepare_ramps(source["ramps"], list(TRACKS).index(track.name))
        self._reporter["is_gapless"] = track.name == "loudness"


@bindable
def _push(
    bound: Sequence[tuple[Records, decoder.Hops, decoder.Tables, viterbi.Lattice]], finished: int
) -> int:
    """Returns the number of reports."""
    sources, hops, tables, lattice = bound[0]
    source, reporter = sources[0], tables.decoder[0].reporter
    decoder.begin_push(tables.decoder[0])
    for hop in range(0 if finished else hops.counts[0].hops):
        heard = hops.heard[hop]
        if not contours.observe(source.contour, heard):
            continue
        lines.add_observation(source.lines, source.contour.observation)
        past = source.lines.past[source.lines.head :]
        source.odds.is_level = source.contour.track != PITCH and ramp_size.is_level(past)
        costs.price_detectors(source.odds, heard.probabilities.of, reporter.caution, lattice.open_costs)
        decoder.advance(tables.decoder[0], lattice)
        now = lattice.cursor[0].frames
        ramp_size.add_frame(source.ramps, source.contour.observation, now - 1)
        flutter = source.flutters[now % sizes.KEPT_FRAMES]
        flutter.depth_db, flutter.rate_hz = heard.flutter_db, heard.flutter_hz
        for state in range(lattice.states.size):
            length = viterbi.node(lattice, now, state).length
            viterbi.shape(lattice, now, state).log_odds = source.odds.totals[state, length - 1]
        if source.contour.track == PITCH:  # it is steady within one note
            reporter.background_from = now - (heard.hop - heard.note.began) // source.contour.hops_a_frame
        _conclude(source, tables, lattice, False)
    if finished and lattice.cursor[0].frames:
        fusion_point.trace_back(lattice, True)
        _conclude(source, tables, lattice, True)
    return reporter.count


@realtime
def _conclude(source: Record, tables: decoder.Tables, lattice: viterbi.Lattice, finished: bool) -> None:
    newest, reporter = lattice.path[0], tables.decoder[0].reporter
    tables.decoder[0].newest.log_odds = source.odds.totals[newest.state, newest.end - newest.start - 1]
    spans = tables.spans[: decoder.read_path(tables, lattice, finished)]
    source.ramps.earliest = reporter.gesture_ended
    for i in range(spans.size):
        span, profile = spans[i], tables.profiles[spans[i].profile]
        if not profile.silent:
            is_open = reporter.is_gapless and open_profile.is_open(reporter, span)
            source.ramps.latest = reporter.open.start if is_open else span.end
            _measure(source, span, profile, lattice.cursor[0].frames, reporter.cap_frames)
            if span.profile != reporter.background and best_path.is_whole(span, profile):
                source.ramps.earliest = max(source.ramps.earliest, span.end)
    decoder.report(tables, spans, lattice, finished)


@inline
def _measure(source: Record, span: Record, profile: Record, now: int, cap_frames: int) -> None:
    """The span may lose the ends at which nothing moves."""
    past, end = source.lines.past[source.lines.head :], span.end
    if profile.measure == DEPTH:
        while span.end > span.start + 1 and costs.is_doubted(source.odds, span.profile, now - span.end):
            span.end -= 1  # its end was seen only some time after
        _trim_the_rest_before(span, past, now)
        depth = wave_size.measure_wave(source.resonators, span, profile, past, now)
        if source.contour.track != PITCH:
            depth = sizes.measure_flutter(span, source.flutters, now, depth)
        span.depth_frames = depth * (span.end - span.start)
    elif profile.measure == CHANGE:
        ramp_size.measure_ramp(source.ramps, span, now, profile.direction)
    else:
        sizes.measure_accent(span, past, now)
    span.end = max(span.end, min(end, now - cap_frames + 1))
    span.present_log_odds = source.odds.present_log_odds[span.profile]


@inline
def _trim_the_rest_before(span: Record, past: Records, now: int) -> None:
    """The lagged outputs are blurred, and may date a wave from before its note."""
    while (
        span.start < span.end - 1
        and now - span.start < sizes.KEPT_FRAMES
        and past[now - span.start - 1].weight == 0
    ):
        span.start += 1
