"""The real round trip: a beep from an output, through a cable, to an input, and on to OSC."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hairpin.bench.path import NoViewer, time_path
from hairpin.bench.results import RoundTrip, Timing
from hairpin.errors import HairpinError
from hairpin.stream.device.catalogue import load_portaudio
from hairpin.stream.device.portaudio import LOUDSPEAKERS, Request, negotiate
from hairpin.stream.live.inputs import open_device
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.settings import Settings
from hairpin.stream.source import Source
from hairpin.system.child import PipeEnd, answer_from, end_child, start_child

BEEPS = 8
_LEAD_IN_S = 1.0  # for the input to start, and the gate to find the noise floor
_EVERY_S = 0.7  # also the longest round trip that can be told from the next beep
_BEEP_S, _BEEP_HZ, _BEEP_GAIN = 0.1, 880, 0.2


@contextmanager
def beeper(output: str) -> Iterator[tuple[str, PipeEnd]]:
    """The output's full name, and a pipe to the process that will play on it."""
    pipe, their_pipe = multiprocessing.Pipe()
    with their_pipe:
        child = start_child(_beep, output, their_pipe)
    try:
        yield answer_from(pipe), pipe
    finally:
        pipe.close()
        end_child(child, 0.5)


def round_trip(settings: Settings, output: str, player: PipeEnd) -> RoundTrip:
    @contextmanager
    def open_and_beep(settings: Settings, outlet: Outlet) -> Iterator[Source]:
        with open_device(settings, outlet) as source:
            player.send("play")
            yield source

    run = time_path(settings, open_and_beep, _LEAD_IN_S + (BEEPS + 0.5) * _EVERY_S, NoViewer())
    delays_s = [
        min(after)
        for played_at in answer_from(player)
        if (after := [at - played_at for at in run.attacks_at if 0 < at - played_at < _EVERY_S])
    ]
    # A few attacks could be anything in the room.
    return RoundTrip(output, BEEPS, Timing.of(delays_s if len(delays_s) > BEEPS / 2 else []))


def _beep(output: str, parent: PipeEnd) -> None:
    """Answers with the device's name, waits, plays, and answers with when each beep was handed over."""
    try:
        device, rate, columns = negotiate(Request(output, 1, direction="output"))
        portaudio = load_portaudio()
    except HairpinError as error:
        parent.send(error)
        return
    parent.send(device.full_name)
    parent.recv()
    beep = _BEEP_GAIN * np.sin(2 * np.pi * _BEEP_HZ * np.arange(round(_BEEP_S * rate)) / rate)
    played_at: list[float] = []
    position = round((_EVERY_S - _LEAD_IN_S) * rate)

    def fill(block: np.ndarray, frames: int, *_: Any) -> None:
        nonlocal position
        if position >= _EVERY_S * rate and len(played_at) < BEEPS:
            position = 0  # a beep starts with a block, so that the time below is that of its first sample
            played_at.append(time.perf_counter())
        part = beep[position : position + frames] if played_at else beep[:0]
        block[:] = 0
        block[: len(part), :LOUDSPEAKERS] = part[:, np.newaxis]
        position += frames

    try:
        with portaudio.OutputStream(rate, 0, device.number, columns, latency="low", callback=fill):
            time.sleep(_LEAD_IN_S + (BEEPS + 0.5) * _EVERY_S)
            parent.send(played_at)
    except portaudio.PortAudioError as error:
        parent.send(HairpinError(f'Cannot play on "{device.full_name}": {error}. Choose another --output.'))
