"""Real things to test against: a JACK server, Pure Data, an OSC receiver and a running Hairpin.

A test module takes the fixtures with `pytest_plugins = ["tests.rig"]`. PYTEST_DONT_REWRITE
"""

import ctypes.util
import itertools
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

PATIENCE_S = 240  # only a failing test waits this long; a first run may have to compile on a busy machine


def wait_until(condition, describe=lambda: "", patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain: {describe()}"
        time.sleep(0.02)
    return result


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def packet(address, *values):
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build().dgram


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


class JackClient(Program):
    def go(self):
        print(file=self.process.stdin, flush=True)

    def close(self):
        # Leaving politely spares the server a wait for a client that is gone.
        with suppress(OSError, subprocess.TimeoutExpired):
            self.process.stdin.close()
            self.process.wait(3)
        super().close()


class Jack:
    """A private `jackd -d dummy`. Run its clients with `env`."""

    def __init__(self):
        self._cleanup = ExitStack()
        self._clients, self._server, self._killed = [], None, False
        self.name = self._claim_name()
        self.env = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
        }

    def start(self, sample_rate=48000, period=1024):
        # Synchronous mode waits for a late client, so a busy machine loses no audio between clients.
        server = ["jackd", "--name", self.name, "--sync", "--timeout", 500]
        self._server = Program(*server, "-d", "dummy", "-r", sample_rate, "-p", period, env=self.env)
        self._killed = False
        wait = ["jack_wait", "--server", self.name, "--wait", "--timeout", "60"]
        subprocess.run(wait, env=self.env, check=True, capture_output=True)
        return self

    def play(self, samples, name="player", loop=False):
        """An input device called `name`, which plays `samples` once `go()` is called on it."""
        path = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "samples.npy"
        np.save(path, np.asarray(samples, np.float32).reshape(len(samples), -1))
        return self._client("play", name, path, "loop" * loop)

    def cable(self, delay_frames, name="cable"):
        """A device called `name` whose output is joined to its input."""
        return self._client("cable", name, delay_frames)

    def kill(self):
        for program in (self._server, *self._clients):
            program.process.kill()
            program.process.wait()
        self._killed = True

    def close(self):
        if self._killed:
            self.start()  # only a server that ends cleanly frees its shared memory
        for program in filter(None, (*self._clients, self._server)):
            program.close()
        self._cleanup.close()

    def _client(self, *arguments):
        script = Path(__file__).with_name("jack_client.py")
        self._clients.append(client := JackClient(sys.executable, script, *arguments, env=self.env))
        client.wait_for("ready")
        return client

    def _claim_name(self):
        """JACK has room for eight names, and frees a crashed server's only when it is used again."""
        import fcntl

        for number in itertools.count():
            name = f"hairpin-test-{os.getuid()}-{number}"
            lock = self._cleanup.enter_context((Path(tempfile.gettempdir()) / f"{name}.lock").open("w"))
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
        return name


class Received(NamedTuple):
    time: float
    address: str
    arguments: list
    datagram: bytes


class Receiver:
    """Gathers OSC messages on a loopback port. Pass `destination` to `--osc`."""

    def __init__(self, port=0):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.05)
        self.port = self._socket.getsockname()[1]
        self.destination = f"127.0.0.1:{self.port}"
        self.messages, self._open = [], True
        self._thread = threading.Thread(target=self._gather, daemon=True)
        self._thread.start()

    def under(self, prefix):
        return [message for message in list(self.messages) if message.address.startswith(prefix)]

    def statuses(self, state):
        """The details of the statuses with this state."""
        return [m.arguments[1] for m in self.under("/hairpin/status") if m.arguments[0] == state]

    def close(self):
        self._open = False
        self._thread.join()
        self._socket.close()

    def _gather(self):
        while self._open:
            with suppress(TimeoutError):
                datagram = self._socket.recv(65536)
                message = OscMessage(datagram)
                self.messages.append(Received(time.perf_counter(), message.address, message.params, datagram))


@pytest.fixture
def jack():
    """A JACK server that is not started yet: call `jack.start()`."""
    if not (shutil.which("jackd") and ctypes.util.find_library("portaudio")):
        pytest.skip("needs jackd and PortAudio")
    with closing(Jack()) as server:
        yield server


@pytest.fixture
def receiver():
    with closing(Receiver()) as gatherer:
        yield gatherer


@pytest.fixture
def launch():
    """Start a `Program` that is ended with the test."""
    with ExitStack() as programs:
        yield lambda *command, **options: programs.enter_context(closing(Program(*command, **options)))


@pytest.fixture
def start_pd(launch):
    """Start headless Pure Data with these arguments. What it prints is in `stderr`."""
    if not shutil.which("pd"):
        pytest.skip("needs Pure Data")
    return lambda *arguments: launch("pd", "-nogui", "-noaudio", "-nomidi", "-noprefs", "-stderr", *arguments)


@pytest.fixture
def start_live(receiver, launch):
    """Start `hairpin demo` or `hairpin listen`, sending to `receiver`."""

    def start(*arguments, **options):
        return launch(sys.executable, "-m", "hairpin", *arguments, "--osc", receiver.destination, **options)

    return start
