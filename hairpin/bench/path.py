"""Time the real live path, from a block's arrival to a receiver in another process."""

import multiprocessing
import socket
import time
from array import array
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from hairpin.errors import HairpinError
from hairpin.stream.live.outlet import Outlet, Viewer
from hairpin.stream.live.priority import undisturbed
from hairpin.stream.live.run import OpenSource
from hairpin.stream.osc.addresses import LOOPBACK
from hairpin.stream.reports import Report, Status
from hairpin.stream.settings import Settings
from hairpin.stream.source import Block, Gap, Source
from hairpin.system.child import PipeEnd, answer_from, end_child, start_child

_NOTHING_ARRIVES = "No OSC arrives at 127.0.0.1. Let Python through the firewall."


class PathRun(NamedTuple):
    delays_s: np.ndarray  # one for each datagram that a block gave rise to
    attacks_at: list[float]  # when each attack was received, by time.perf_counter()
    dropouts: int


class NoViewer:
    def post(self, reports: Iterable[Report]) -> None:
        pass


def time_path(settings: Settings, open_source: OpenSource, seconds: float, viewer: Viewer) -> PathRun:
    from hairpin.stream.live.engine import Engine  # not needed in the receiver, which imports this module

    pipe, their_pipe = multiprocessing.Pipe()
    with ExitStack() as stack:
        stack.callback(end_child, start_child(_receive, their_pipe), 0)
        settings = replace(settings, osc=answer_from(pipe, _NOTHING_ARRIVES))
        outlet = stack.enter_context(closing(Outlet(settings, viewer)))
        source = stack.enter_context(open_source(settings, outlet))
        tap = _Tap(source, outlet)
        with closing(Engine(settings, tap, outlet)) as engine, undisturbed():
            source.start()
            engine.run(seconds)
        received_at, attacks_at = answer_from(pipe, _NOTHING_ARRIVES)
    if len(received_at) != outlet.osc.sent:
        raise HairpinError(
            "The system dropped datagrams on the way to this computer itself. Is it overloaded?"
        )
    return PathRun(np.array(received_at)[tap.datagrams] - tap.arrivals, attacks_at, source.dropouts)


class _Tap:
    """A source that notes, for each datagram, the arrival of the block that it came from."""

    def __init__(self, source: Source, outlet: Outlet) -> None:
        self.name, self.sample_rate = source.name, source.sample_rate
        self.start, self.lend = source.start, source.lend
        self.dropouts = self.spare_frames = 0
        self.datagrams, self.arrivals = array("q"), array("d")
        self._source, self._osc = source, outlet.osc

    def stream(self) -> Iterator[Block | Gap | Status]:
        for item in self._source.stream():
            first, self.dropouts = self._osc.sent, self._source.dropouts
            yield item
            self._source.spare_frames = self.spare_frames
            if isinstance(item, Block):
                self.datagrams.extend(range(first, self._osc.sent))
                self.arrivals.extend([item.arrival] * (self._osc.sent - first))


def _receive(parent: PipeEnd) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as port, undisturbed():  # as a patch's scheduler runs
        port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        port.bind((LOOPBACK, 0))
        parent.send(port.getsockname()[1])
        received_at, attacks_at, datagram = array("d"), [], b""
        while b",ss\0stopped\0" not in datagram:
            datagram = port.recv(2048)
            received_at.append(time.perf_counter())
            if b"/adsr/attack\0" in datagram:
                attacks_at.append(received_at[-1])
        parent.send((received_at, attacks_at))
