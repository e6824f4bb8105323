"""The forms that a note's envelope can take, and whether a fitted one deserves its name."""

import numpy as np

from hairpin.models.envelope.misfit import Form, Observed, corners

_LEAST_FALL = 0.1  # of the peak, about 1 dB, for a decay or a release
_SLOWEST_DECAY_DB_PER_S = 2.0  # anything slower is a sustain that sags
_DYING_LEVEL = 0.5  # of the peak: a fall to below this is a decay at any speed, and needs no sustain
_LEAST_SUSTAIN = 0.05  # of the peak; anything lower is a tail
_LEAST_SUSTAIN_S = 0.05
_LONGEST_BEAT_S = 0.2  # two modes of a string beat, and can hold up a dying level for this long

FULL = Form(decay=True, sustain=True, release=True)
HELD = Form(decay=False, sustain=True, release=True)
DAMPED = Form(decay=True, sustain=False, release=True)
PLUCKED = Form(decay=True, sustain=False, release=False)


def split_times(values: np.ndarray, form: Form, observed: Observed) -> np.ndarray | None:
    """The five times, or None if a fitted segment does not behave as its name says."""
    times, levels = corners(values, form, observed)
    _, decay_s, sustain_s, release_s = np.maximum(np.diff(times), 1e-6)
    first, peak, early, late, last = np.maximum(levels, 1e-6)
    released = form.release and late - last >= _LEAST_FALL * late
    if form.decay:
        fast = 20 * np.log10(peak / early) >= _SLOWEST_DECAY_DB_PER_S * decay_s
        settles = form.sustain and fast and peak - early >= _LEAST_FALL * peak
        if not settles and early > _DYING_LEVEL * peak:
            return None
    least_s = _LEAST_SUSTAIN_S if early > _DYING_LEVEL * peak else _LONGEST_BEAT_S
    if form.sustain and (sustain_s < least_s or min(early, late) < _LEAST_SUSTAIN * peak):
        return None
    # The second, slower fall of a piano string is no release.
    fall_before = (early - late) / sustain_s if form.sustain else (peak - early) / decay_s
    if released and (late - last) / release_s < fall_before:
        return None
    # A note that another note, or the file, cuts off has no silence at that end to stop short in.
    if first > _LEAST_FALL * peak:
        times[0] = 0
    if last > _LEAST_FALL * peak:
        times[4] = np.inf
    if not released:
        times[3 if form.sustain else 2 :] = times[4]
    return times
