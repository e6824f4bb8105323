"""Stands in for sounddevice, for faults that JACK cannot play. FAKE_CARD names a JSON file with:

    names     the devices; only "Fake Card" can be opened       rate    the only rate that it opens at
    samples   a .npy file of (frames, channels), then zeros     lose    [from, to]: seconds that are dropped
    freeze    the second at which it stops calling back, after which closing hangs
    missing   true if PortAudio is not installed
    host_apis one for each name. ASIO's devices exist only if SD_ENABLE_ASIO was set before the import
    defaults  the default device of each host API that has one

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
HOST_APIS = CARD.get("host_apis", ["Fake API"] * len(CARD["names"]))
HAS_ASIO = "SD_ENABLE_ASIO" in os.environ
default = SimpleNamespace(device=(0, -1))


class PortAudioError(Exception):
    pass


def query_hostapis():
    return [
        {
            "name": name,
            "devices": [number for number, host_api in enumerate(HOST_APIS) if host_api == name],
            "default_input_device": CARD.get("defaults", {}).get(name, -1),
        }
        for name in dict.fromkeys(HOST_APIS)
        if name != "ASIO" or HAS_ASIO
    ]


def query_devices(number):
    name = CARD["names"][number].encode(errors="surrogateescape").decode()  # strictly, as sounddevice does
    return {"name": name, "max_input_channels": SAMPLES.shape[1], "default_samplerate": 44100.0}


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
