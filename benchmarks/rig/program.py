"""A child process to watch and wait for."""

import json
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

PATIENCE_S = 240  # only a failing test waits this long; a first run may have to compile on a busy machine

Result = TypeVar("Result")


def wait_until(
    condition: Callable[[], Result], describe: Callable[[], str] = lambda: "", patience_s: float = PATIENCE_S
) -> Result:
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain: {describe()}"
        time.sleep(0.02)
    return result


class Program:
    """A child process whose lines gather in `stdout` and `stderr`."""

    def __init__(self, *command: object, **options: Any) -> None:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen(
            list(map(str, command)), **{**pipes, "text": True, "start_new_session": True, **options}
        )
        self.stdout, self.stderr = [], []
        self._readers = [
            threading.Thread(target=lines.extend, args=(map(str.rstrip, pipe),), daemon=True)
            for pipe, lines in ((self.process.stdout, self.stdout), (self.process.stderr, self.stderr))
            if pipe
        ]
        for reader in self._readers:
            reader.start()

    def wait_until(self, condition: Callable[[], Result]) -> Result:
        """Like the function, but fails at once if the process ends first."""
        wait_until(lambda: condition() or self.process.poll() is not None, self._tail)
        return wait_until(condition, self._tail, patience_s=2)

    def wait_for(self, text: str) -> str:
        return self.wait_until(lambda: [line for line in self.stdout + self.stderr if text in line])[0]

    def finish(self) -> int:
        """Wait for the end, and give the exit status."""
        status = self.process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join(PATIENCE_S)
        return status

    def rows(self, kind: str | None = None) -> list[dict[str, Any]]:
        return [row for row in map(json.loads, list(self.stdout)) if kind in (None, row["kind"])]

    def close(self) -> None:
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.process.kill()
        self.process.wait()

    def _tail(self) -> str:
        return "\n".join(self.stdout[-20:] + self.stderr[-20:])
