"""Keep one device open: when its stream dies, look for it until it is back."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic

from hairpin.errors import HairpinError
from hairpin.stream.device.portaudio import Format, Request
from hairpin.stream.device.process import Ring, StreamProcess

WATCHDOG_S = 1.0  # no callback for this long means that the device has gone
FIRST_BLOCK_S = 5.0  # Bluetooth devices take seconds to wake
_RETRY_S = 1.0


class Watchdog(Generic[Ring]):
    """Looks for the device at once, in the background. `negotiate` waits for the result."""

    def __init__(self, request: Request, launch: Callable[[Request], StreamProcess[Ring]]) -> None:
        self._request, self._launch = request, launch
        self.process = launch(request)
        self._closing, self._replacing = threading.Event(), threading.Lock()
        self._searcher: threading.Thread | None = None

    def negotiate(self) -> Format:
        form = self.process.negotiate()
        self._request = self._request._replace(device=form.device, sample_rate=form.sample_rate)
        return form

    def reopen(self) -> threading.Thread:
        """Leave `process` alone until this thread ends. It is then a new one, and has started."""
        self._searcher = threading.Thread(target=self._search, daemon=True)
        self._searcher.start()
        return self._searcher

    def close(self) -> None:
        with self._replacing:
            self._closing.set()
        if self._searcher and self._searcher.is_alive():
            self.process.interrupt()
            self._searcher.join()
        self.process.close()

    def _search(self) -> None:
        while True:
            self.process.close()
            self._closing.wait(_RETRY_S)
            with suppress(HairpinError, OSError):
                with self._replacing:
                    if self._closing.is_set():
                        return
                    self.process = self._launch(self._request)
                self.process.negotiate()
                self.process.start()
                return
