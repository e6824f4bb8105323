"""How near each method's resynthesis comes to real notes, after figure 8 of the tin whistle paper.

    python -m benchmarks.resynthesis

For each set: the mean square error between the partials' envelopes and their fitted curves, with the
peak at 1, averaged in dB. Then how far the level of the `--resynth` sound lies from the recording's: the
median over each note's frames within 30 dB of its peak, and the median of those.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.corpus import RECORDINGS, Case
from benchmarks.markdown import print_head, print_row
from hairpin.analysis.envelopes import each_trace
from hairpin.dsp.centred_windows import rms_levels, without_rumble
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.files.audio.reader import read_mono
from hairpin.models.envelope.methods import split_points
from hairpin.models.envelope.rendering import render
from hairpin.models.envelope.result import describe
from hairpin.models.envelope.settings import DEFAULT_PARTIALS, METHODS, Settings
from hairpin.models.envelope.traces import Trace

WINDOW_S = 0.05
RANGE_DB = 30
COMPARED = {"`refined`": Settings(), "`refined`, no warping": Settings(band=0)} | {
    f"`{method}`": Settings(method) for method in METHODS[1:]
}


class Recording(NamedTuple):
    sample_rate: int
    length: int
    levels_db: np.ndarray
    traces: list[Trace]


def levels_db(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    frames = range(len(samples) * FRAME_RATE_HZ // sample_rate)
    return 20 * np.log10(
        rms_levels(without_rumble(samples, sample_rate), sample_rate, frames, WINDOW_S) + 1e-9
    )


def analysed(case: Case) -> Recording:
    samples, sample_rate = read_mono(case["path"], print, 600)
    traces = list(each_trace(samples, sample_rate, DEFAULT_PARTIALS))
    return Recording(sample_rate, len(samples), levels_db(samples, sample_rate), traces)


def errors_db(recordings: list[Recording], settings: Settings) -> tuple[float, float]:
    of_partials, of_notes = [], []
    for sample_rate, length, original_db, traces in recordings:
        found = [describe(trace, split_points(trace.envelope, settings)) for trace in traces]
        of_partials += [10 * np.log10(one.error) for one in found if one.partial]
        gaps_db = np.abs(levels_db(render(found, sample_rate, length), sample_rate) - original_db)
        of_notes.append(np.median(gaps_db[original_db > original_db.max() - RANGE_DB]))
    return float(np.mean(of_partials)), float(np.median(of_notes))


def main() -> None:
    sets = {
        "flute": [analysed(case) for case in RECORDINGS.corpus("flute")],
        "pluck": [analysed(case) for case in RECORDINGS.music("check") if case["set"] == "pluck"],
    }
    for name, recordings in sets.items():
        partials = sum(trace.partial > 0 for recording in recordings for trace in recording.traces)
        print(f"{name}: {len(recordings)} notes, {partials} partials")
    print_head("method", *(f"{name}: {what}" for name in sets for what in ("error", "level")))
    for method, settings in COMPARED.items():
        figures = [figure for recordings in sets.values() for figure in errors_db(recordings, settings)]
        print_row([method, *(f"{figure:.1f}" for figure in figures)])
    known = [analysed(case) for case in RECORDINGS.corpus("adsr")]
    print(f"\nThe default's level on {len(known)} known envelopes: {errors_db(known, Settings())[1]:.1f} dB")


if __name__ == "__main__":
    main()
