"""Real Pure Data, without a window or a sound card, on copies of the patches.

A test module takes its fixture with `pytest_plugins = ["tests.support.pure_data"]`. PYTEST_DONT_REWRITE
"""

import queue
import re
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise

import pytest

from hairpin.stream.osc.addresses import Address
from hairpin.stream.osc.sender import OscSender
from tests.support.paths import PATCHES
from tests.support.rig import free_port, packet

pytest_plugins = ["tests.support.rig"]

HEADLESS = ("-nogui", "-noaudio", "-nomidi", "-noprefs", "-nostdpath", "-nrt", "-stderr")
PATIENCE_S = 60
OUTLETS = ("gesture", "phase", "frame", "match", "status", "note", "rate", "phrase", "tone")  # of [hairpin]
OUTLETS += ("cue", "position", "fragment", "trend", "accent")

needs_pd = pytest.mark.usefixtures("pure_data")


def bound_socket(port=0):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", port))
    udp.settimeout(PATIENCE_S)
    return udp


def sender_to(port):
    return closing(OscSender([Address("127.0.0.1", port)], "/hairpin", pytest.fail))


def send(port, datagram):
    with bound_socket() as udp:
        udp.sendto(datagram, ("127.0.0.1", port))


def copy_patches(folder, replacements):
    """Copy the Pd patches with some of their text replaced, so that no test opens the usual ports."""
    texts = {path.name: path.read_text() for path in (PATCHES / "pd").glob("*.pd")}
    for old in replacements:
        assert any(old in text for text in texts.values()), f"no patch holds {old!r}"
    any_old = re.compile("|".join(map(re.escape, replacements)))  # in one pass: a new port may hold "9001"
    for name, text in texts.items():
        (folder / name).write_text(any_old.sub(lambda old: str(replacements[old[0]]), text))


def write_patch(path, boxes, cords):
    """`boxes` are like "obj print" or "msg 1". `cords` are (box, outlet, box, inlet)."""
    lines = ["#N canvas 0 0 400 400 12"]
    for index, box in enumerate(boxes):
        kind, text = box.split(" ", 1)
        lines.append(f"#X {kind} {10 * index} 0 {text}")
    lines += ["#X connect {} {} {} {}".format(*cord) for cord in cords]
    path.write_text(";\n".join(lines) + ";\n")
    return path


def in_a_row(*boxes):
    """The cords from each of these boxes' first outlet to the next one's first inlet."""
    return [(box, 0, after, 0) for box, after in pairwise(boxes)]


def run_batch(*arguments):
    """Run Pd as fast as it goes until the patch quits. Returns what it printed."""
    command = ["pd", *HEADLESS, "-batch", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=True).stderr


@contextmanager
def running(patch):
    """Run a patch in real time. Yields a function that waits for the next line that it prints."""
    lines = queue.Queue()
    with subprocess.Popen(["pd", *HEADLESS, patch], stderr=subprocess.PIPE, text=True) as process:
        reader = threading.Thread(target=lambda: [lines.put(line.strip()) for line in process.stderr])
        reader.start()
        try:
            yield lambda: lines.get(timeout=PATIENCE_S)
        finally:
            process.kill()
            reader.join()


class Patch:
    """A patch that has been opened in `folder` and has finished loading. It gets OSC at `port`."""

    def __init__(self, stack, folder, boxes, cords, port):
        self.port, self._told_port = port, free_port()
        own = ["obj loadbang", f"msg listen {self._told_port} 127.0.0.1", "obj netreceive -u", "obj t b a"]
        own += ["obj delay 0", "obj print ready"]
        load, listen, receive, order, delay, ready = range(len(boxes), len(boxes) + len(own))
        cords = [*cords, *in_a_row(load, listen, receive, order, delay, ready), (load, 0, delay, 0)]
        path = write_patch(folder / "test.pd", [*boxes, *own], [*cords, (order, 1, 0, 0)])
        self.next_line = stack.enter_context(running(path))
        assert self._until_ready() == []

    def send(self, address, *arguments, port=None):
        send(port or self.port, packet(address, *arguments))

    def tell(self, message):
        """Send a message to the first box. Returns what Pd printed meanwhile."""
        send(self._told_port, f"{message};\n".encode())
        return self._until_ready()

    def _until_ready(self):
        return list(iter(self.next_line, "ready: bang"))


@pytest.fixture
def open_patch(pure_data, tmp_path):
    """Open a `Patch` beside copies of the patches, which have other ports in place of the usual ones."""

    def opened(boxes, cords, port=None, replacements=None, receiver=None):
        port = port or free_port()
        copy_patches(tmp_path, {"9000": port, "9001": free_port(), **(replacements or {})})
        if receiver:
            shutil.copy(receiver, tmp_path)
        return Patch(stack, tmp_path, boxes, cords, port)

    with ExitStack() as stack:
        yield opened
