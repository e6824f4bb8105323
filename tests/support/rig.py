"""Fixtures of real things to test against: JACK, Pure Data, an OSC receiver and a running Hairpin.

A test module takes them with `pytest_plugins = ["tests.support.rig"]`. PYTEST_DONT_REWRITE
"""

import atexit
import ctypes.util
import json
import os
import shutil
import socket
import sys
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
import pytest
from pythonosc.osc_message_builder import OscMessageBuilder

from benchmarks.rig.jack_server import Jack
from benchmarks.rig.program import Program
from benchmarks.rig.receiver import Receiver
from tests.support.paths import FAKE_PORTAUDIO

_OWN_PORTS = range(20_000, 32_768)  # under those that the system hands out
_claims = ExitStack()
atexit.register(_claims.close)


def free_port():
    """A UDP port that no other test gets, in any process: the TCP port of its number is held as a claim."""
    for port in _OWN_PORTS:
        with suppress(OSError), ExitStack() as unless_free, socket.socket(type=socket.SOCK_DGRAM) as probe:
            unless_free.enter_context(socket.socket()).bind(("127.0.0.1", port))
            probe.bind(("127.0.0.1", port))
            _claims.push(unless_free.pop_all())
            return port
    raise OSError("no port is free")


def packet(address, *values):
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build().dgram


@pytest.fixture
def jack():
    """A JACK server that is not started yet: call `jack.start()`."""
    if not (shutil.which("jackd") and ctypes.util.find_library("portaudio")):
        pytest.skip("needs jackd and PortAudio")
    import fcntl

    # A client is reached at a socket that bears its name but not its server's. If two "PortAudio"s join
    # two servers at the same moment, one is turned away, so these tests take turns.
    with Path(tempfile.gettempdir(), f"hairpin-test-{os.getuid()}.lock").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        with closing(Jack()) as server:
            yield server


@pytest.fixture
def pure_data():
    if not shutil.which("pd"):
        pytest.skip("needs Pure Data (puredata-core)")


@pytest.fixture
def card(tmp_path):
    """Set the fake card up, or change it. Gives the environment in which it exists."""

    def plug_in(samples=(0,), **facts):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.npy"
        np.save(path, np.asarray(samples, np.float32).reshape(len(samples), -1))
        (draft := tmp_path / "draft").write_text(
            json.dumps({"names": ["Fake Card"], "rate": 48000, "samples": str(path)} | facts)
        )
        fake = {"FAKE_CARD": str(draft.replace(tmp_path / "card.json"))}
        return os.environ | fake | {"PYTHONPATH": str(FAKE_PORTAUDIO)}

    return plug_in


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
def start_live(receiver, launch):
    """Start `hairpin demo` or `hairpin listen`, sending to `receiver`."""

    def start(*arguments, **options):
        return launch(sys.executable, "-m", "hairpin", *arguments, "--osc", receiver.destination, **options)

    return start
