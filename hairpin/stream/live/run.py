"""Put a live run together, and take it apart again however it ends."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any

from hairpin.errors import HairpinError
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.live.priority import undisturbed
from hairpin.stream.monitor.display import Display
from hairpin.stream.settings import Settings
from hairpin.system.child import STOP_SIGNALS

if TYPE_CHECKING:
    from hairpin.models.following.reference import Reference
    from hairpin.stream.source import Source

OpenSource = Callable[[Settings, Outlet], AbstractContextManager["Source"]]

_ECHO_S = 1.0  # `timeout` and other wrappers deliver one signal twice; that must not cut the goodbye short


def run_live(
    settings: Settings,
    open_source: OpenSource,
    display: Display,
    seconds: float | None = None,
    reference: "Reference | None" = None,
    *,
    trend: bool = False,
) -> None:
    """Ctrl-C, Ctrl-\\, SIGTERM and a hang-up are ordinary ways to end, once the audio runs."""
    engine, asked_at = None, -math.inf

    def stop(*_: Any) -> None:
        nonlocal asked_at
        # An echo can interrupt this very handler, so what was asked before is read first, and once.
        asked_before, now = asked_at, time.monotonic()
        if now < asked_before + _ECHO_S:
            return
        display.hurry, asked_at = True, now
        if engine is None or asked_before > -math.inf:  # still preparing, or asked twice
            raise KeyboardInterrupt
        engine.stopping = True

    with ExitStack() as stack:
        stack.enter_context(_handling_signals(stop, lambda: asked_at > -math.inf))
        outlet = stack.enter_context(closing(Outlet(settings, display)))
        outlet.open_midi(settings)
        display.warn = outlet.warn
        stack.enter_context(display)
        source = stack.enter_context(open_source(settings, outlet))
        from hairpin.stream.live.engine import Engine  # slow, so the helper processes start before it

        prepared = stack.enter_context(closing(Engine(settings, source, outlet, reference, trend=trend)))
        stack.enter_context(undisturbed())
        source.start()
        engine = prepared
        engine.run(seconds)
    if display.failure:
        raise HairpinError(display.failure)


@contextmanager
def _handling_signals(handler: Callable[..., None], was_asked: Callable[[], bool]) -> Iterator[None]:
    """After a stop was asked for, its echo is ignored, or it would kill a program that is ending well."""
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    for number in before:
        if number.name != "SIGHUP" or before[number] != signal.SIG_IGN:  # nohup keeps its meaning
            signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_IGN if was_asked() else earlier)
