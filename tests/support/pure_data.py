"""Real Pure Data, without a window or a sound card, on copies of the patches."""

import queue
import shutil
import socket
import subprocess
import threading
from contextlib import contextmanager

import pytest

from tests.support.paths import PATCHES

HEADLESS = ("-nogui", "-noaudio", "-nomidi", "-noprefs", "-nostdpath", "-nrt", "-stderr")
PATIENCE_S = 60

needs_pd = pytest.mark.skipif(not shutil.which("pd"), reason="needs Pure Data (puredata-core)")


def bound_socket(port=0):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", port))
    udp.settimeout(PATIENCE_S)
    return udp


def copy_patches(folder, replacements):
    """Copy the Pd patches with some of their text replaced, so that no test opens the usual ports."""
    texts = {path.name: path.read_text() for path in (PATCHES / "pd").glob("*.pd")}
    for old, new in replacements.items():
        assert any(old in text for text in texts.values()), f"no patch holds {old!r}"
        texts = {name: text.replace(old, str(new)) for name, text in texts.items()}
    for name, text in texts.items():
        (folder / name).write_text(text)


def write_patch(path, boxes, cords):
    """`boxes` are like "obj print" or "msg 1". `cords` are (box, outlet, box, inlet)."""
    lines = ["#N canvas 0 0 400 400 12"]
    for index, box in enumerate(boxes):
        kind, text = box.split(" ", 1)
        lines.append(f"#X {kind} {10 * index} 0 {text}")
    lines += ["#X connect {} {} {} {}".format(*cord) for cord in cords]
    path.write_text(";\n".join(lines) + ";\n")
    return path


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
