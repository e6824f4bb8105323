"""Decode a track as patterns of primitives, which are priced by how well each fits the curve."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, Records, Samples, layout, lined_up
from hairpin.jit import bindable, inline, realtime
from hairpin.jit.lanes import LANES
from hairpin.models.decoding import decoder, fusion_point, viterbi
from hairpin.models.patterns import contours, costs, lines, wave_size, waves
from hairpin.models.vocabulary.grammar import PatternGrammar
from hairpin.models.vocabulary.primitives import LINE, TRAJECTORY, WAVE

# The rivals of a user's gesture are most of the work. A line that fits so much worse than the best path
# never recovers. A wave may, since it can't be fitted until it has some cycles.
BEAM_NATS = 20
# The later steps of a user's gesture are mostly hundreds of nats behind. This is on top of its own costs.
LINK_BEAM_NATS = 50

_FITS = layout(
    contour=contours.CONTOUR,
    lines=lines.LINES,
    waves=waves.WAVES,
    resonators=wave_size.RESONATORS,
    outline_errors=(np.float32, viterbi.MAX_SEGMENT_FRAMES),
    wave_frames=np.int64,
    beam=np.int64,
)


class _Source(NamedTuple):
    fits: Records
    primitives: Records
    outlines: Samples
    lengths: viterbi.Scores  # by primitive: how many the living hypotheses need


class PatternDecoder(decoder.TrackDecoder):
    grammar: PatternGrammar

    def __init__(self, grammar: PatternGrammar, latency_cap_s: float, hops: decoder.Hops) -> None:
        lengths = np.zeros(len(grammar.primitives), np.int32)
        self._source = _Source(lined_up(np.zeros(1, _FITS)), grammar.primitives, grammar.outlines, lengths)
        super().__init__(grammar, latency_cap_s, hops)
        self.push = _push.bind((self._source, hops, self._tables, self._lattice))

    def restart(self) -> None:
        super().restart()
        (fits, primitives, *_), track = self._source, self.grammar.track
        fits.fill(0)
        contours.prepare_contour(fits["contour"], track)
        wave_size.prepare_resonators(fits["resonators"], track.frame_s)
        fits["waves"], fits["beam"] = waves.design_waves(track.frame_s), BEAM_NATS * viterbi.NAT
        fits["wave_frames"] = primitives["longest"][primitives["shape"] == WAVE].max(initial=0)
        if self.grammar.is_beside_detectors:  # without those rivals, a path may come back from any distance
            entry_nats = np.nan_to_num(self.grammar.states["entry_nats"], posinf=0).max(initial=0)
            own_nats = entry_nats - primitives["cost"].min(initial=0)
            self._lattice.cursor["link_beam"] = (LINK_BEAM_NATS + own_nats) * viterbi.NAT


@bindable
def _push(
    bound: Sequence[tuple[_Source, decoder.Hops, decoder.Tables, viterbi.Lattice]], finished: int
) -> int:
    """Returns the number of reports."""
    source, hops, tables, lattice = bound[0]
    decoder.begin_push(tables.decoder[0])
    for hop in range(0 if finished else hops.counts[0].hops):
        if contours.observe(source.fits[0].contour, hops.heard[hop]):
            _prune(source, tables, lattice)
            _price(source, lattice)
            decoder.advance(tables.decoder[0], lattice)
            now = lattice.cursor[0].frames
            for index in range(lattice.states.size):
                state, length = lattice.states[index], viterbi.node(lattice, now, index).length
                if lattice.exits[index] < viterbi.IMPOSSIBLE and not tables.profiles[state.profile].silent:
                    _describe(viterbi.shape(lattice, now, index), source, state.primitive, length)
            if not decoder.is_idle(tables, lattice):
                _conclude(source, tables, lattice, False)
    if finished and lattice.cursor[0].frames:
        fusion_point.trace_back(lattice, True)
        _conclude(source, tables, lattice, True)
    return tables.decoder[0].reporter.count


@inline
def _prune(source: _Source, tables: decoder.Tables, lattice: viterbi.Lattice) -> None:
    for i in range(source.lengths.size):
        source.lengths[i] = 0
    for index in range(lattice.states.size):
        state = lattice.states[index]
        if source.primitives[state.primitive].shape != WAVE:
            is_rival = tables.profiles[state.profile].silent
            viterbi.prune(lattice, index, source.fits[0].beam if is_rival else lattice.cursor[0].link_beam)
        needed = viterbi.lengths_needed(lattice, index)
        source.lengths[state.primitive] = max(source.lengths[state.primitive], needed)


@inline
def _price(source: _Source, lattice: viterbi.Lattice) -> None:
    fits = source.fits[0]
    lines.add_observation(fits.lines, fits.contour.observation)
    lines.fit_lines(fits.lines, lattice.open_costs.shape[1])
    waves.fit_waves(fits.waves, fits.lines, fits.wave_frames)
    for i in range(source.primitives.size):
        if not source.lengths[i]:
            continue
        costs.price_segments(
            source.primitives[i],
            fits.lines,
            fits.waves,
            source.outlines,
            fits.outline_errors[: source.lengths[i] + -source.lengths[i] % LANES],
            lattice.open_costs[i],
            lattice.closed_costs[i],
        )


@inline
def _describe(shape: Record, source: _Source, index: int, length: int) -> None:
    """Describe the segment that ends now."""
    primitive, line, wave, i = (
        source.primitives[index],
        source.fits[0].lines,
        source.fits[0].waves,
        length - 1,
    )
    shape.middle = line.past[line.head].value + line.mean[i]
    shape.change = shape.depth = 0
    if primitive.shape == WAVE:
        shape.change, shape.depth = wave.slope[i] * length, waves.crest_to_trough(wave, i)
    elif primitive.shape == LINE:
        shape.change = line.slope[i] * length
    elif primitive.shape == TRAJECTORY:
        shape.change, shape.depth = line.step_total[i], math.sqrt(12 * line.variance[i])


@realtime
def _conclude(source: _Source, tables: decoder.Tables, lattice: viterbi.Lattice, finished: bool) -> None:
    """The segments have fitted the curve already, so only a wave's rate is left to measure."""
    fits, newest = source.fits[0], lattice.path[0]
    _describe(
        tables.decoder[0].newest, source, lattice.states[newest.state].primitive, newest.end - newest.start
    )
    spans, past = (
        tables.spans[: decoder.read_path(tables, lattice, finished)],
        fits.lines.past[fits.lines.head :],
    )
    for i in range(spans.size):
        profile = tables.profiles[spans[i].profile]
        if profile.is_wave and not profile.silent:
            wave_size.measure_wave(fits.resonators, spans[i], profile, past, lattice.cursor[0].frames)
    decoder.report(tables, spans, lattice, finished)
