"""Stands in for sounddevice, for faults that JACK cannot play. FAKE_CARD names a JSON file with:

    names     the devices, of which the last is "Fake Card"     rate    the only rate that it opens at
    samples   a .npy file of (frames, channels), then zeros     lose    [from, to]: seconds that are dropped
    freeze    the second at which it stops calling back, after which closing hangs
    missing   true if PortAudio is not installed

It has no private base class, so Hairpin falls back to its Python callback.
"""

import itertools
import json
import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

CARD = json.loads(Path(os.environ["FAKE_CARD"]).read_text())
if CARD.get("missing"):
    raise OSError("PortAudio library not found")
SAMPLES = np.load(CARD["samples"])
default = SimpleNamespace(device=(0, -1))


class PortAudioError(Exception):
    pass


def query_hostapis():
    return [{"name": "Fake API"}]


def query_devices():
    card = {"hostapi": 0, "max_input_channels": SAMPLES.shape[1], "default_samplerate": 44100.0}
    return [card | {"name": name} for name in CARD["names"]]


def check_input_settings(device, channels, dtype, samplerate):
    if samplerate != CARD["rate"] or CARD["names"][device] != "Fake Card":
        raise PortAudioError("Invalid sample rate")


class RawInputStream:
    def __init__(self, callback, device, samplerate, channels, dtype, blocksize, latency):
        check_input_settings(device, channels, dtype, samplerate)
        self._callback, self._channels, self._frames = callback, channels, blocksize or samplerate // 100
        self._frozen = False

    def start(self):
        threading.Thread(target=self._play, daemon=True).start()

    def close(self):
        if self._frozen:
            threading.Event().wait()

    def _play(self):
        began, overflowed = time.perf_counter(), False
        lose_from, lose_to = CARD.get("lose", (0, 0))
        for first in itertools.count(0, self._frames):
            time.sleep(max(0, began + (first + self._frames) / CARD["rate"] - time.perf_counter()))
            if (at := first / CARD["rate"]) >= CARD.get("freeze", np.inf):
                self._frozen = True
                return
            if not (lost := lose_from <= at < lose_to):
                block = SAMPLES[first : first + self._frames, : self._channels]
                block = np.pad(block, ((0, self._frames - len(block)), (0, 0)))
                self._callback(
                    block.tobytes(), self._frames, None, SimpleNamespace(input_overflow=overflowed)
                )
            overflowed = lost
