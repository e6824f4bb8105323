"""A child process to watch and wait for."""

import json
import subprocess
import threading
import time
from contextlib import suppress

PATIENCE_S = 240  # only a failing test waits this long; a first run may have to compile on a busy machine


def wait_until(condition, describe=lambda: "", patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain: {describe()}"
        time.sleep(0.02)
    return result


class Program:
    """A child process whose lines gather in `stdout` and `stderr`."""

    def __init__(self, *command, **options):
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

    def wait_until(self, condition):
        """Like the function, but fails at once if the process ends first."""
        wait_until(lambda: condition() or self.process.poll() is not None, self._tail)
        return wait_until(condition, self._tail, patience_s=2)

    def wait_for(self, text):
        return self.wait_until(lambda: [line for line in self.stdout + self.stderr if text in line])[0]

    def finish(self):
        """Wait for the end, and give the exit status."""
        status = self.process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join(PATIENCE_S)
        return status

    def rows(self, kind=None):
        return [row for row in map(json.loads, list(self.stdout)) if kind in (None, row["kind"])]

    def close(self):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.process.kill()
        self.process.wait()

    def _tail(self):
        return "\n".join(self.stdout[-20:] + self.stderr[-20:])
