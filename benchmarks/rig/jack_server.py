"""A private JACK server, with players and cables as its devices."""

import itertools
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from benchmarks.rig.program import Program


class JackClient(Program):
    def go(self) -> None:
        print(file=self.process.stdin, flush=True)

    def midi(self) -> list[tuple[float, bytes]]:
        """What a MIDI printer has received: the time by `time.perf_counter`, and the message."""
        lines = (line.split() for line in list(self.stdout) if line != "ready")
        return [(float(at), bytes.fromhex(message)) for at, message in lines]

    def close(self) -> None:
        # Leaving politely spares the server a wait for a client that is gone.
        with suppress(OSError, subprocess.TimeoutExpired):
            self.process.stdin.close()
            self.process.wait(3)
        super().close()


class Jack:
    """A private `jackd -d dummy`. Run its clients with `env`."""

    def __init__(self) -> None:
        self._cleanup = ExitStack()
        self._clients, self._server, self._killed = [], None, False
        self.name = self._claim_name()
        self.env = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
        }

    def start(self, sample_rate: int = 48000, period: int = 1024) -> "Jack":
        # Synchronous mode waits for a late client, so a busy machine loses no audio between clients.
        server = ["jackd", "--name", self.name, "--sync", "--timeout", 500]
        self._server = Program(*server, "-d", "dummy", "-r", sample_rate, "-p", period, env=self.env)
        self._killed = False
        self._server.wait_until(self._answers)
        return self

    def play(self, samples: np.ndarray, name: str = "player", loop: bool = False) -> JackClient:
        """An input device called `name`, which plays `samples` once `go()` is called on it."""
        path = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "samples.npy"
        np.save(path, np.asarray(samples, np.float32).reshape(len(samples), -1))
        return self._client("play", name, path, "loop" * loop)

    def cable(self, delay_frames: int, name: str = "cable") -> JackClient:
        """A device called `name` whose output is joined to its input."""
        return self._client("cable", name, delay_frames)

    def midi_printer(self, *source_port: str, name: str = "synth") -> JackClient:
        """A MIDI port called `name:in`. Ask it for its `midi()`."""
        return self._client("midi", name, *source_port)

    def record(self, source_port: str, path: Path) -> JackClient:
        return self._client("record", "recorder", source_port, path)

    def kill(self) -> None:
        for program in (self._server, *self._clients):
            program.process.kill()
            program.process.wait()
        self._killed = True

    def close(self) -> None:
        if self._killed:
            self.start()  # only a server that ends cleanly frees its shared memory
        for program in filter(None, (*self._clients, self._server)):
            program.close()
        self._cleanup.close()

    def _answers(self) -> bool:
        """jack_wait's own waiting looks only once a second."""
        check = ["jack_wait", "--server", self.name, "--name", f"{self.name}-check", "--check"]
        return subprocess.run(check, env=self.env, capture_output=True).stdout.startswith(b"running")

    def _client(self, *arguments: object) -> JackClient:
        script = Path(__file__).with_name("jack_client.py")
        self._clients.append(client := JackClient(sys.executable, script, *arguments, env=self.env))
        client.wait_for("ready")
        return client

    def _claim_name(self) -> str:
        """JACK has room for eight names, and frees a crashed server's only when it is used again."""
        import fcntl

        for number in itertools.count():
            name = f"hairpin-test-{os.getuid()}-{number}"
            lock = self._cleanup.enter_context((Path(tempfile.gettempdir()) / f"{name}.lock").open("w"))
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
        return name
