"""What is new in the spectrum. A new note brings partials that neither a vibrato nor a room's tail does."""

import numpy as np

from hairpin.dsp.clock import STEP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.spectrum import BINS
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, highest, load, store, total, zeros

RANGE_DB = np.float32(60)  # what lies lower than this under the strongest recent partial is not heard
MEMORY_FALL_DB = np.float32(40 * STEP_S)  # slower than most rooms die away
PEAK_FALL_DB = np.float32(10 * STEP_S)
KEPT_STEPS = 8
NEAR_STEPS, FAR_STEPS = 2, 6
REGION_EDGES = np.array([2, 10, 20, 40, 80, 140, 224])  # in bins of 31 Hz
REGIONS = len(REGION_EDGES) - 1
_IS_IN_REGION = np.digitize(np.arange(BINS), REGION_EDGES) == np.arange(1, REGIONS + 1)[:, None]
_BIN_SHARES = (_IS_IN_REGION / np.diff(REGION_EDGES)[:, None]).astype(np.float32)
_LOWEST_BIN = int(REGION_EDGES[0])
_HEARD_BINS = BINS - _LOWEST_BIN
MEASURES = 5
_ZERO = np.float32(0)

_SPECTRUM = layout(
    levels_db=(np.float32, BINS),
    widened_db=(np.float32, BINS),  # each bin's highest neighbour, which a vibrato stays under
)
NOVELTY = layout(
    steps=np.int64,
    peak_db=np.float32,
    top_db=np.float32,  # the strongest partial now
    past=(_SPECTRUM, KEPT_STEPS),  # a ring
    memory_db=(np.float32, BINS),  # the widened levels up to FAR_STEPS ago, falling slowly
    changes_db=(np.float32, (MEASURES, BINS)),
    means_db=(np.float32, (MEASURES, REGIONS)),
)


def prepare_novelty(novelty: Records) -> None:
    past = novelty["past"]
    novelty["peak_db"] = novelty["memory_db"] = past["levels_db"] = past["widened_db"] = SILENCE_DB


@inline
def ago(novelty: Record, steps: int) -> Record:
    return novelty.past[(novelty.steps - steps) & (KEPT_STEPS - 1)]


@realtime
def compare(novelty: Record, spectrum_db: Samples) -> None:
    """Take a step's spectrum, and set `means_db`: the spectral flux of Böck and Widmer (2013), five ways."""
    _remember(novelty, spectrum_db)
    floor_db, changes = novelty.peak_db - RANGE_DB, novelty.changes_db
    now, near, far = (
        ago(novelty, 0).levels_db,
        ago(novelty, NEAR_STEPS).levels_db,
        ago(novelty, FAR_STEPS).levels_db,
    )
    wide_now, wide_near = ago(novelty, 0).widened_db, ago(novelty, NEAR_STEPS).widened_db
    wide_far = ago(novelty, FAR_STEPS).widened_db
    for k in range(BINS):
        novelty.memory_db[k] = max(novelty.memory_db[k] - MEMORY_FALL_DB, wide_far[k])
        changes[0, k] = max(_ZERO, now[k] - max(near[k], floor_db))
        changes[1, k] = max(_ZERO, now[k] - max(wide_near[k], floor_db))
        changes[2, k] = max(_ZERO, now[k] - max(wide_far[k], floor_db))
        changes[3, k] = max(_ZERO, now[k] - max(novelty.memory_db[k], floor_db))
        changes[4, k] = max(_ZERO, far[k] - max(wide_now[k], floor_db))
    for measure in range(MEASURES):
        for region in range(REGIONS):
            shares = zeros(LANES)
            for k in range(REGION_EDGES[region] // LANES * LANES, REGION_EDGES[region + 1], LANES):
                shares += load(changes, measure * BINS + k, LANES) * load(
                    _BIN_SHARES, region * BINS + k, LANES
                )
            novelty.means_db[measure, region] = total(shares)


@inline
def _remember(novelty: Record, spectrum_db: Samples) -> None:
    novelty.steps += 1
    store(ago(novelty, 0).levels_db, 0, load(spectrum_db, 0, BINS))
    wide = ago(novelty, 0).widened_db
    for k in range(BINS - 2):
        wide[k + 1] = max(spectrum_db[k], spectrum_db[k + 1], spectrum_db[k + 2])
    top_db = highest(load(spectrum_db, _LOWEST_BIN, _HEARD_BINS))
    novelty.top_db, novelty.peak_db = top_db, max(top_db, novelty.peak_db - PEAK_FALL_DB)
