"""Open the three kinds of live input: a device, a file, and the demo."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.device.excerpt import excerpt
from hairpin.stream.device.paced_source import PacedSource, Take
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.reports import Status
from hairpin.stream.settings import Settings
from hairpin.stream.source import Source

if TYPE_CHECKING:
    from hairpin.models.following.reference import Reference

PACED_BLOCK_FRAMES = 256
DEMO_SAMPLE_RATE = 48000
_DEAD_WEIGHT = 0.05  # a channel with less of the mix than this is as good as empty


class Replay(NamedTuple):
    """What is done with a file or the demo, beside analysing it."""

    play: bool = False
    output: str | None = None
    loop: bool = False
    stretch_s: tuple[float, float] | None = None  # of a file

    @property
    def is_heard(self) -> bool:
        return self.play or self.output is not None


_ONCE_UNHEARD = Replay()


@contextmanager
def open_device(settings: Settings, outlet: Outlet) -> Iterator[Source]:
    from hairpin.stream.device.portaudio import Request
    from hairpin.stream.device.source import DeviceSource

    with closing(DeviceSource(Request(settings.device, max(settings.voices), settings.block_size))) as source:
        import_module("hairpin.stream.processor")  # numba loads while the other process looks for the device
        source.negotiate()
        yield source


@contextmanager
def open_file(
    path: str, settings: Settings, outlet: Outlet, replay: Replay = _ONCE_UNHEARD
) -> Iterator[Source]:
    """Unless channels are chosen, they are mixed to one voice, as `analyze` does."""
    from hairpin.files.audio.reader import open_audio

    block_frames = settings.block_size or PACED_BLOCK_FRAMES
    with open_audio(path, outlet.warn, as_copy=replay.loop) as audio:
        if (highest := max(settings.voices)) > audio.channels:
            raise HairpinError(f"{path} has no channel {highest}. Its last is {audio.channels}.")
        is_mixed = not settings.channels and audio.channels > 1
        if is_mixed and abs(audio.channel_weights[0]) < _DEAD_WEIGHT:
            loudest = np.abs(audio.channel_weights).argmax() + 1
            outlet.tell(Status("channel", f"The signal is on channel {loudest}, and is heard from there."))
        read = audio.mono_blocks if is_mixed else audio.blocks
        take = Take(path, audio.sample_rate, lambda: read(block_frames))
        with (
            excerpt(take, *replay.stretch_s) if replay.stretch_s else nullcontext(take) as chosen,
            _paced(chosen, replay, settings, outlet) as source,
        ):
            yield source


@contextmanager
def open_demo(settings: Settings, outlet: Outlet, replay: Replay = _ONCE_UNHEARD) -> Iterator[Source]:
    from hairpin.stream.demo_solo import demo_performance

    samples, block_frames = demo_performance(DEMO_SAMPLE_RATE), settings.block_size or PACED_BLOCK_FRAMES
    blocks = np.split(samples, range(block_frames, len(samples), block_frames))
    with _paced(Take("demo", DEMO_SAMPLE_RATE, lambda: blocks), replay, settings, outlet) as source:
        yield source


@contextmanager
def open_demo_player(
    reference: "Reference", settings: Settings, outlet: Outlet, replay: Replay = _ONCE_UNHEARD
) -> Iterator[Source]:
    from hairpin.stream.demo_player import perform

    read = partial(perform, reference, DEMO_SAMPLE_RATE, settings.block_size or PACED_BLOCK_FRAMES)
    with _paced(Take("demo", DEMO_SAMPLE_RATE, read), replay, settings, outlet) as source:
        yield source


@contextmanager
def _paced(take: Take, replay: Replay, settings: Settings, outlet: Outlet) -> Iterator[Source]:
    blocks = take.looped() if replay.loop else take.read()
    if not replay.is_heard:
        yield PacedSource(take.name, take.sample_rate, blocks)
        return
    from hairpin.stream.device.played_source import PlayedSource
    from hairpin.stream.device.speaker import Speaker

    with closing(Speaker(replay.output, take.sample_rate, settings.voices, outlet.tell)) as speaker:
        speaker.negotiate()
        yield PlayedSource(take.name, take.sample_rate, blocks, speaker)
