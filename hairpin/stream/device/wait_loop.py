"""Wait for a device's blocks and hear them in native code, until there is something for Python to do.

Woken into cold caches, the interpreter takes several times as long over a block as the analysis does.
The loop takes only a block with which nothing is amiss. It leaves any other, and its wake-up, untouched.
"""

import socket
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from hairpin.dsp.resample import samples_until_step
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import bindable, inline
from hairpin.models import chain
from hairpin.stream.device.lag import Schedule
from hairpin.stream.device.native import WAKEUP
from hairpin.stream.device.process import Wakeup
from hairpin.stream.device.ring import RingReader
from hairpin.stream.source import LONGEST_HEARD_S, HeardBlock, NativeChain

_PEEK, _WAKEUP_BYTES = int(socket.MSG_PEEK), WAKEUP.size
_WAKEUP = layout(**Wakeup.__annotations__)
_HEADER = layout(claimed=np.int64, written=np.int64, awaited=np.int64)
_WATCH = layout(socket=np.int64, position=np.int64, **Schedule.__annotations__)
_OUTCOME = layout(arrival_s=np.float64, has_reports=np.bool_)

# It returns after the socket's time-out, or for a signal, so the live path still looks up from its waiting.
_recv = types.ExternalFunction("recv", types.intp(types.intc, types.uintp, types.uintp, types.intc))


class _Tables(NamedTuple):
    watch: Records
    outcome: Records
    wakeups: Records  # room for two, to see that the reader is not behind
    header: Records
    ring: Samples
    frames: Samples


class WaitLoop:
    """Compiles in its constructor. Call `attach` for each stream, and `resume` after Python has read it."""

    def __init__(self, native_chain: NativeChain, sample_rate: int) -> None:
        self._most_frames = int(LONGEST_HEARD_S * sample_rate)
        no_frames = np.zeros((0, 1), np.float32)
        records = np.zeros(1, _WATCH), np.zeros(1, _OUTCOME), np.zeros(2, _WAKEUP), np.zeros(1, _HEADER)
        self._tables = _Tables(*records, no_frames, no_frames)
        self.lend(native_chain)
        self._run(0)

    def lend(self, native_chain: NativeChain) -> None:
        self._native_chain, self._run = native_chain, _run.bind((self._tables, native_chain))

    def attach(self, ring: RingReader, wakeup: socket.socket) -> None:
        self._reader, self._socket = ring, wakeup.fileno()
        header, frames = ring.unowned_parts()
        self._tables = self._tables._replace(
            header=np.frombuffer(header, _HEADER, 1),
            ring=np.frombuffer(frames, np.float32).reshape(-1, ring.columns),
            frames=np.zeros((self._most_frames, ring.columns), np.float32),
        )
        self.lend(self._native_chain)

    def resume(self, schedule: Schedule) -> None:
        self._tables.watch[0] = self._socket, self._reader.position, *schedule

    def run(self, spare_frames: int) -> HeardBlock | None:
        """Until there are reports, or so many frames are heard. None if the next block is not for it."""
        if not (count := self._run(spare_frames)):
            return None
        self._reader.position += count
        return HeardBlock(self._tables.frames[:count].copy(), *self._tables.outcome.item())

    @property
    def least_lag_s(self) -> float:
        return float(self._tables.watch["least_lag_s"][0])


@bindable
def _run(bound: Sequence[tuple[_Tables, NativeChain]], spare_frames: int) -> int:
    """Returns how many of `frames` it has heard."""
    tables, native_chain = bound[0]
    watch, outcome, wakeup, heard = tables.watch[0], tables.outcome[0], tables.wakeups[0], 0
    outcome.has_reports = False
    while heard < spare_frames and not outcome.has_reports:
        tables.header[0].awaited = watch.position + samples_until_step(native_chain.resampler[0])
        if _recv(watch.socket, tables.wakeups.ctypes.data, 2 * _WAKEUP_BYTES, _PEEK) != _WAKEUP_BYTES:
            break
        outcome.arrival_s = wakeup.arrival_ns / 1e9  # even if it is left: nothing was due before it came
        count = wakeup.end_frame - watch.position
        if not (0 < count <= len(tables.frames) - heard and _is_on_time(watch, wakeup)):
            break
        _acquire_fence()  # the frames are read after the wake-up that announces them
        _copy_out(tables, native_chain, heard, count)
        _acquire_fence()  # and before the count that says whether they were overwritten meanwhile
        if tables.header[0].claimed != wakeup.end_frame:  # more has come meanwhile
            break
        _recv(watch.socket, tables.wakeups.ctypes.data, _WAKEUP_BYTES, 0)
        watch.position, heard = wakeup.end_frame, heard + count
        outcome.has_reports = chain.run(native_chain.stages, count) != 0
    return heard


@intrinsic
def _acquire_fence(typing: Any) -> Any:
    """The counterpart of the callback's releases. Without it, ARM may reorder the loads around it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.fence("acquire")
        return context.get_dummy_value()

    return types.void(), emit


@inline
def _is_on_time(watch: Record, wakeup: Record) -> bool:
    now_s = wakeup.arrival_ns / 1e9
    lag_s = now_s - wakeup.end_frame / watch.sample_rate
    watch.least_lag_s = min(watch.least_lag_s, lag_s)
    return now_s < watch.until_s and lag_s <= watch.most_lag_s and not wakeup.flags


@inline
def _copy_out(tables: _Tables, native_chain: NativeChain, first: int, count: int) -> None:
    slot = tables.watch[0].position % len(tables.ring)
    for frame in range(count):
        for column in range(tables.ring.shape[1]):
            tables.frames[first + frame, column] = tables.ring[slot, column]
        for voice in range(len(native_chain.columns)):
            native_chain.inbox[voice, frame] = tables.ring[slot, native_chain.columns[voice]]
        slot = slot + 1 if slot + 1 < len(tables.ring) else 0
