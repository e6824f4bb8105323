"""Open the three kinds of live input: a device, a file, and the demo."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.reports import Status
from hairpin.stream.settings import Settings
from hairpin.stream.source import PacedSource, Source

PACED_BLOCK_FRAMES = 256
DEMO_SAMPLE_RATE = 48000
_DEAD_WEIGHT = 0.05  # a channel with less of the mix than this is as good as empty


@contextmanager
def open_device(settings: Settings, outlet: Outlet) -> Iterator[Source]:
    from hairpin.stream.device.portaudio import Request
    from hairpin.stream.device.source import DeviceSource

    with closing(DeviceSource(Request(settings.device, max(settings.voices), settings.block_size))) as source:
        import_module("hairpin.stream.processor")  # numba loads while the other process looks for the device
        source.negotiate()
        yield source


@contextmanager
def open_file(path: str, settings: Settings, outlet: Outlet) -> Iterator[Source]:
    """Unless channels are chosen, they are mixed to one voice, as `analyze` does."""
    from hairpin.dsp.mixdown import mixdown_weights
    from hairpin.files.audio.reader import open_audio

    block_frames = settings.block_size or PACED_BLOCK_FRAMES
    with open_audio(path, outlet.warn) as audio:
        if (highest := max(settings.voices)) > audio.channels:
            raise HairpinError(f"{path} has no channel {highest}. Its last is {audio.channels}.")
        if settings.channels or audio.channels == 1:
            yield PacedSource(path, audio.sample_rate, audio.blocks(block_frames))
            return
        weights = mixdown_weights(audio.blocks(1 << 16), audio.channels)
        if abs(weights[0]) < _DEAD_WEIGHT:
            loudest = np.abs(weights).argmax() + 1
            outlet.tell(Status("channel", f"The signal is on channel {loudest}, and is heard from there."))
        mixed = (np.einsum("tc,c->t", block, weights) for block in audio.blocks(block_frames))
        yield PacedSource(path, audio.sample_rate, mixed)


@contextmanager
def open_demo(settings: Settings, outlet: Outlet) -> Iterator[Source]:
    from hairpin.stream.demo_solo import demo_performance

    samples = demo_performance(DEMO_SAMPLE_RATE)
    yield PacedSource.of_samples("demo", DEMO_SAMPLE_RATE, samples, settings.block_size or PACED_BLOCK_FRAMES)
