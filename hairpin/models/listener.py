"""The first half of a voice: samples in, descriptors and ADSR phases out."""

import numpy as np

from hairpin.dsp import followers, resample
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.state import Records, Samples, layout
from hairpin.jit import realtime
from hairpin.models.contours.observation import HEARD
from hairpin.models.notes import adsr, phases

MAX_HOPS = 256

_CHANGE = layout(at=np.int64, change=phases.PHASE_CHANGE)
_LISTENER = layout(
    followers=followers.FOLLOWERS,
    tracker=adsr.TRACKER,
    frame=followers.FRAME,
    held_until=np.int64,  # before this hop the last frame stands in for input that was lost
)


class Listener:
    """After `hear`, the first `hop_count` rows of `heard` describe the hops that it completed."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._taps = resample.design_taps(sample_rate)
        self._changes = np.zeros(MAX_HOPS * phases.MAX_CHANGES_A_HOP, _CHANGE)
        self.state: Records = np.zeros(1, _LISTENER)
        self.heard: Records = np.zeros(MAX_HOPS, HEARD)
        self.hop_count = 0
        self.max_samples = (MAX_HOPS - 1) * HOP_SAMPLES * sample_rate // ANALYSIS_RATE_HZ
        self.restart()

    def restart(self) -> None:
        wants_brightness = self.state["followers"]["wants_brightness"][0]
        self.state.fill(0)
        self.follow_brightness(wants_brightness)
        followers.prepare_followers(self.state["followers"], self._sample_rate)
        adsr.prepare_tracker(self.state["tracker"])
        for field in "level_db", "peak_db", "loudness_db":
            self.state["frame"][field] = followers.SILENCE_DB

    def follow_brightness(self, wanted: bool) -> None:
        self.state["followers"]["wants_brightness"] = wanted

    def hear(self, samples: Samples) -> list[tuple[int, tuple[int, int, float]]]:
        """Take at most `max_samples`. Returns (hops completed, (phase, its first hop, level)) pairs."""
        self.hop_count, changes = _hear(self.state, self._taps, samples, self.heard, self._changes)
        return self._changes[:changes].tolist() if changes else []

    def samples_for(self, hops: int) -> int:
        """How much input completes this many hops."""
        return (hops * HOP_SAMPLES - 1) * self._sample_rate // ANALYSIS_RATE_HZ + 1


@realtime
def _hear(
    state: Records, taps: Samples, samples: Samples, heard: Records, changes: Records
) -> tuple[int, int]:
    listener = state[0]
    resampler, tracker = listener.followers.resampler, listener.tracker
    envelope = tracker.envelope
    first, hop_count, change_count = resampler.consumed, 0, 0
    while resample.take(resampler, samples[resampler.consumed - first :]):
        followers.follow_hop(listener.followers, taps)
        if resampler.hops > listener.held_until:
            listener.frame = listener.followers.frame
        adsr.track_hop(tracker, listener.frame)
        row = heard[hop_count]
        row.hop, row.frame, row.note = tracker.history.now, listener.frame, envelope.note
        hop_count += 1
        for i in range(envelope.change_count):
            changes[change_count].at, changes[change_count].change = resampler.hops, envelope.changes[i]
            change_count += 1
    return hop_count, change_count
