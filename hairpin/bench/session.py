"""Run the whole bench."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

import numpy as np
from msgspec.structs import replace

from hairpin.bench.cable import beeper, round_trip
from hairpin.bench.offline import compute_time, event_delays
from hairpin.bench.path import NoViewer, time_path
from hairpin.bench.results import BlockResult, Results, Summary, Timing, smallest_safe_block
from hairpin.errors import HairpinError
from hairpin.stream.demo_solo import demo_performance
from hairpin.stream.device.paced_source import PacedSource
from hairpin.stream.device.portaudio import Request
from hairpin.stream.device.source import DeviceSource
from hairpin.stream.live.inputs import DEMO_SAMPLE_RATE, open_device
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.live.priority import undisturbed
from hairpin.stream.settings import Settings
from hairpin.stream.source import Source

BLOCK_SIZES = (32, 64, 128, 256, 512, 1024)


def run_bench(
    settings: Settings, output: str | None, seconds: float, progress: Callable[[str], None]
) -> Results:
    notes = []
    device, sample_rate = None, DEMO_SAMPLE_RATE
    try:
        with closing(DeviceSource(Request(settings.device, max(settings.voices)))) as source:
            source.negotiate()
            device, sample_rate = source.name, source.sample_rate
    except HairpinError as error:
        if settings.device or output:
            raise
        notes.append(f"No device was measured, so a timer paced the blocks and dropouts are unknown. {error}")

    with ExitStack() as stack:
        player = stack.enter_context(beeper(output)) if output else None  # now, so a wrong name fails early
        progress("Timing each kind of event.")
        events = event_delays(settings.sureness)
        performance, blocks = demo_performance(sample_rate), []
        for frames in BLOCK_SIZES:
            progress(f"Timing blocks of {frames} frames.")
            sized = replace(settings, device=device, block_size=frames)
            blocks.append(_time_blocks(sized, performance, sample_rate, seconds, notes.append))
        trip = None
        if player:
            progress("Timing beeps through the cable.")
            trip = round_trip(settings, *player)
        else:
            notes.append("The round trip was not measured. Join an output to the input, and give --output.")
    summary = Summary(device, sample_rate, len(settings.voices), smallest_safe_block(blocks), notes)
    return Results(events, blocks, trip, summary)


def _time_blocks(
    settings: Settings, performance: np.ndarray, sample_rate: int, seconds: float, note: Callable[[str], None]
) -> BlockResult:
    frames = settings.block_size
    assert frames

    @contextmanager
    def open_paced(settings: Settings, outlet: Outlet) -> Iterator[Source]:
        looped = np.resize(performance, round(seconds * sample_rate))
        samples = np.broadcast_to(looped[:, np.newaxis], (len(looped), max(settings.voices)))
        blocks = (samples[start : start + frames].copy() for start in range(0, len(samples), frames))
        yield PacedSource("bench", sample_rate, blocks)

    with undisturbed():
        compute = compute_time(performance, sample_rate, len(settings.voices), frames)
    to_osc = dropouts = None
    try:
        run = time_path(settings, open_device if settings.device else open_paced, seconds, NoViewer())
        to_osc, dropouts = Timing.of(run.delays_s), run.dropouts if settings.device else None
    except HairpinError as error:
        note(f"Blocks of {frames} frames did not run. {error}")
    return BlockResult(frames, round(1000 * frames / sample_rate, 3), compute, to_osc, dropouts)
