"""The strips that show the trend and the accents, under the curves that they come from."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hairpin.analysis.spans import Span
from hairpin.plots.palette import GREY, INK, label_colour
from hairpin.stream.monitor.lines import CLEAR_ACCENT_DB

# By the track that each lies under: its field of the trend, and its title.
STRIPS = {
    "loudness": {"level_db": "trend (dBFS)", "db_per_s": "dB/s"},
    "pitch": {"semitones_per_s": "slide (st/s)"},
}
_RATE_LABELS = {"db_per_s": ("crescendo", "decrescendo"), "semitones_per_s": ("glissando", "glissando")}
_LEAST_RATE, _LEAST_RANGE_DB = 6.0, 12.0  # so that even playing looks even
_MOST_NUMBERED = 12


def draw_strip(axes: Axes, field: str, times: np.ndarray, trend: np.ndarray, notes: Sequence[Span]) -> None:
    """`trend` is NaN until there has been a note."""
    axes.set_ylabel(next(strips[field] for strips in STRIPS.values() if field in strips))
    if field in _RATE_LABELS:
        _draw_rate(axes, times, np.nan_to_num(trend), _RATE_LABELS[field])
    else:
        _draw_level(axes, times, trend, notes)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _draw_rate(axes: Axes, times: np.ndarray, rates: np.ndarray, labels: tuple[str, str]) -> None:
    for part, label in zip((np.maximum(rates, 0), np.minimum(rates, 0)), labels, strict=True):
        axes.fill_between(times, part, color=label_colour(label), alpha=0.75, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.6)
    most = 1.1 * np.abs(rates).max(initial=_LEAST_RATE)
    axes.set_ylim(-most, most)


def _draw_level(axes: Axes, times: np.ndarray, levels_db: np.ndarray, notes: Sequence[Span]) -> None:
    """Each accent is a stem on the line, as long as it is large. The largest have their numbers."""
    if not (is_known := np.isfinite(levels_db)).any():
        axes.set_ylim(-60, -20)
        return
    axes.plot(times, levels_db, color=INK, linewidth=1.4)
    axes.set_title("stems: accents", loc="right", size=8, color=GREY, pad=2)
    starts, accents_db = np.array([note.start for note in notes]), np.array([note.accent for note in notes])
    feet_db = np.interp(starts, times[is_known], levels_db[is_known])
    tips_db, is_clear = feet_db + accents_db, accents_db >= CLEAR_ACCENT_DB
    for chosen, colour in (~is_clear, GREY), (is_clear, label_colour("sforzando")):
        axes.vlines(starts[chosen], feet_db[chosen], tips_db[chosen], color=colour, linewidth=1)
        axes.plot(starts[chosen], tips_db[chosen], ".", color=colour, markersize=4)
    for i in np.argsort(-accents_db)[: min(_MOST_NUMBERED, is_clear.sum())]:
        place, colour = (starts[i], tips_db[i]), label_colour("sforzando")
        axes.annotate(
            f"{accents_db[i]:+.0f}",
            place,
            (0, 3),
            textcoords="offset points",
            ha="center",
            size=7,
            color=colour,
        )
    shown_db = np.append(np.percentile(levels_db[is_known], (1, 100)), tips_db[is_clear])
    padding = max(_LEAST_RANGE_DB - np.ptp(shown_db), 0) / 2 + 0.1 * np.ptp(shown_db)
    axes.set_ylim(shown_db.min() - padding, shown_db.max() + 2 * padding)
