"""A file's waveform and curves, under what was heard in them. After figure 6 of Bloit et al. (2010)."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hairpin.analysis.file_analysis import FileAnalysis
from hairpin.analysis.spans import ADSR_TRACK, NOTE_TRACK, Span
from hairpin.analysis.stretch import Stretch
from hairpin.analysis.trace import Waveform
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.voice import DecodedPrimitive
from hairpin.plots import pitches, ribbons, trend
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import BLUE, INK, PALE, PHASE_COLOURS
from hairpin.system.text import printable


class _Curve(NamedTuple):
    field: str
    title: str
    least_range: float  # so that a steady note is not magnified into a gesture
    empty_range: tuple[float, float]
    percentiles: tuple[float, float] = (0.3, 99.7)  # stray frames at a note's edges must not set the scale


_CURVES = {
    "loudness": _Curve("perceived_db", "loudness (dB)", 20, (-60, -20), percentiles=(4, 100)),
    "pitch": _Curve("midi_pitch", "pitch", 4, (60, 72)),
    "brightness": _Curve("brightness", "brightness (semitones)", 12, (60, 96)),
}
_ALWAYS_DRAWN = ("loudness", "pitch")
_PANEL_SHARES = {ADSR_TRACK: 0.6, "level_db": 0.5, "db_per_s": 0.3, "semitones_per_s": 0.3}
_CLEAR_PITCH = 0.7  # a frame with less clarity is breath or a note change
_BRIDGED_S = 0.3  # the line of a phrase is drawn across shorter gaps
_SETTLING_S = 0.15  # the trend takes this long to climb from the room's level to the first note's
_CROWDED_FRAMES = 60 * FRAME_RATE_HZ  # from here on, the curve is drawn thinner
_WIDTH_INCHES, _PANEL_INCHES, _TOP_INCHES, _BOTTOM_INCHES = 13.0, 2.15, 0.65, 0.55

_Bounded = TypeVar("_Bounded", Span, DecodedPrimitive)


def draw_analysis(name: str, analysis: FileAnalysis, spans: Sequence[Span], suffix: str) -> bytes:
    """The picture of a finished, traced analysis, as the content of a .png or .svg file."""
    trace, waveforms, stretch = analysis.trace, analysis.waveforms, analysis.stretch
    spans = _cut_to(stretch, spans)
    used = {span.track for span in spans}.union(_ALWAYS_DRAWN)
    tracks = [ADSR_TRACK]
    for track in (track for track in _CURVES if track in used):
        tracks += [track, *trend.STRIPS.get(track, ())]
    panels = [(channel, track) for channel in waveforms for track in tracks]
    with house_style():
        figure, all_axes = _lay_out(name, [track for _, track in panels], stretch)
        for axes, (channel, track) in zip(all_axes, panels, strict=True):
            own = [span for span in spans if span.channel == channel]
            if track == ADSR_TRACK:
                phases = [span for span in own if span.track == ADSR_TRACK]
                axes.set_ylabel(f"channel {channel}" if len(waveforms) > 1 else "waveform")
                _draw_waveform(axes, waveforms[channel], trace.sample_rate, stretch.start, phases)
                continue
            if track not in _CURVES:
                _draw_trend(axes, track, trace.frames(channel), stretch, own)
                continue
            _draw_curve(axes, track, trace.frames(channel), stretch, own)
            ribbons.draw_profiles(axes, [span for span in own if span.track == track])
            primitives = [p for p in trace.primitives(channel) if p.track == track and p.label]
            ribbons.draw_primitives(axes, _cut_to(stretch, primitives))
        figure.align_ylabels()
        return picture(figure, suffix)


def _cut_to(stretch: Stretch, things: Sequence[_Bounded]) -> list[_Bounded]:
    """So that each name is fitted to the part that shows."""
    return [
        thing._replace(start=stretch.clamp(thing.start), end=stretch.clamp(thing.end))
        for thing in things
        if stretch.touches(thing.start, thing.end)
    ]


def _lay_out(name: str, tracks: list[str], stretch: Stretch) -> tuple[Figure, Sequence[Axes]]:
    """The margins are fixed, because labels are fitted to the panels' width as they are drawn."""
    shares = [_PANEL_SHARES.get(track, 1) for track in tracks]
    height = _TOP_INCHES + _PANEL_INCHES * sum(shares) + 0.3 * len(tracks) + _BOTTOM_INCHES
    figure = Figure(figsize=(_WIDTH_INCHES, height))
    margins = {
        "left": 0.06,
        "right": 0.985,
        "top": 1 - _TOP_INCHES / height,
        "bottom": _BOTTOM_INCHES / height,
    }
    all_axes = figure.subplots(
        len(tracks), sharex=True, height_ratios=shares, gridspec_kw={**margins, "hspace": 0.2}
    )
    all_axes[-1].set(xlim=stretch, xlabel="time (s)")
    all_axes[-1].ticklabel_format(axis="x", useOffset=False)
    all_axes[-1].xaxis.set_major_locator(_round_numbers(14))
    all_axes[0].set_title(printable(Path(name).name)[:80], loc="left", size=13, weight="bold", pad=8)
    ribbons.draw_key(all_axes[0], PHASE_COLOURS)
    return figure, all_axes


def _during(times: np.ndarray, spans: Sequence[Span], slack_s: float = 0) -> np.ndarray:
    inside = np.zeros(len(times), bool)
    for span in spans:
        inside[slice(*np.searchsorted(times, (span.start, span.end + slack_s)))] = True
    return inside


def _draw_waveform(
    axes: Axes, waveform: Waveform, sample_rate: int, first_s: float, phases: Sequence[Span]
) -> None:
    """Each phase of a note has its colour, and what lies between notes is grey."""
    starts, lows, highs = waveform.outline()
    times, column_s = first_s + starts / sample_rate, waveform.column_frames / sample_rate
    axes.fill_between(times, lows, highs, color=PALE, linewidth=0.4)
    for phase, colour in reversed(PHASE_COLOURS.items()):  # the attack is the shortest, so it goes on top
        where = _during(times, [span for span in phases if span.label == phase], column_s)
        axes.fill_between(times, lows, highs, where=where.tolist(), color=colour, linewidth=0.4)
    peak = 1.05 * max(-lows.min(), highs.max(), 1e-4)
    axes.set_ylim(-peak, peak)
    axes.yaxis.set_major_locator(_round_numbers(5))


def _within(stretch: Stretch, traced: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times of the frames that show, and those frames."""
    times = (np.arange(len(traced)) + 1) / FRAME_RATE_HZ
    shown = (stretch.start <= times) & (times <= stretch.end)
    return times[shown], traced[shown]


def _draw_trend(axes: Axes, field: str, traced: np.ndarray, stretch: Stretch, spans: Sequence[Span]) -> None:
    times, traced = _within(stretch, traced)
    first_s = min((span.start for span in spans if span.track == ADSR_TRACK), default=np.inf) + _SETTLING_S
    values = np.where(times >= first_s, traced["trend"][field], np.nan)
    trend.draw_strip(axes, field, times, values, [span for span in spans if span.accent is not None])


def _draw_curve(axes: Axes, track: str, traced: np.ndarray, stretch: Stretch, spans: Sequence[Span]) -> None:
    """The scale fits the notes, and leaves room for a ribbon above and below."""
    times, traced = _within(stretch, traced)
    curve, frames = _CURVES[track], traced["frame"]
    phases = [span for span in spans if span.track == ADSR_TRACK]
    values, sounding = frames[curve.field].astype(float), _during(times, phases)
    if track == "pitch":
        sounding &= (frames["clarity"] >= _CLEAR_PITCH) & (values > 0)
        low, high = pitches.pitch_range(times, np.where(sounding, values, np.nan), spans) or curve.empty_range
    elif sounding.any():
        low, high = np.percentile(values[sounding], curve.percentiles)
    else:
        low, high = curve.empty_range
    padding = max(curve.least_range - (high - low), 0) / 2 + 0.07 * (high - low)
    low, high = low - padding, high + padding
    if track == "loudness":
        values = np.clip(values, low, high)
        axes.fill_between(times, low, values, color=INK, alpha=0.05, linewidth=0)
        # The line is exactly 0 until the first note is known.
        is_judged = _during(times, phases, _BRIDGED_S) & (traced["line_db"] != 0)
        judged_db = np.where(is_judged, np.clip(traced["line_db"], low, high), np.nan)
        axes.plot(
            times, judged_db, color=BLUE, alpha=0.45, linewidth=2.2 if len(times) < _CROWDED_FRAMES else 1
        )
    else:
        values[~sounding | (values < low) | (values > high)] = np.nan
    axes.plot(
        times,
        values,
        color=INK,
        linewidth=1.1 if len(times) < _CROWDED_FRAMES else 0.5,
        solid_joinstyle="round",
    )
    whole = (high - low) / (ribbons.PROFILES_FROM - ribbons.PRIMITIVES_TO)
    bottom = low - whole * ribbons.PRIMITIVES_TO
    axes.set(ylim=(bottom, bottom + whole), ylabel=curve.title)
    if track == "pitch":
        pitches.mark_pitches(axes, low, high)
        pitches.draw_notes(axes, times, values, [span for span in spans if span.track == NOTE_TRACK])
    else:
        axes.set_yticks([tick for tick in _round_numbers(6).tick_values(low, high) if low <= tick <= high])


def _round_numbers(most: int) -> MaxNLocator:
    return MaxNLocator(most, steps=[1, 2, 5, 10])
