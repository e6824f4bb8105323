"""Compare the demo on another Python with this one: its live events, its OSC, and the MIDI file of it."""

import json
import socket
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import mido
import soundfile
from pythonosc.osc_message import OscMessage

from hairpin.stream.demo_solo import demo_performance

RATE_HZ = 48_000
PATIENCE_S = 1800
# Processors sum in different orders, which may tip a rounding. Every other field must be equal.
LAST_DIGITS = {"level": 0.1, "amount": 0.01, "confidence": 0.001, "rate_hz": 0.01, "pitch": 0.01}
MIDI_LAST_DIGITS = {"pitch": 1, "value": 1}

Rows = list[dict[str, Any]]


def run(python: str, folder: str, *arguments: str) -> str:
    done = subprocess.run(
        [python, *arguments], cwd=folder, input="", capture_output=True, text=True, timeout=PATIENCE_S
    )
    if done.returncode:
        sys.exit(f"`{python} {' '.join(arguments)}` ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def play_demo(python: str, folder: str) -> tuple[Rows, Rows]:
    """The events, and how many messages came to each OSC address. A slow machine adds `late` statuses."""
    addresses: Counter[str] = Counter()
    with socket.socket(type=socket.SOCK_DGRAM) as patch, ThreadPoolExecutor(1) as pool:
        patch.bind(("127.0.0.1", 0))
        patch.settimeout(1)
        flags = "--json", "--notes", "--osc", f"127.0.0.1:{patch.getsockname()[1]}"
        demo = pool.submit(run, python, folder, "-m", "hairpin", "demo", *flags)
        is_over = False
        while not is_over:
            is_over = demo.done()
            with suppress(TimeoutError):
                while True:
                    addresses[OscMessage(patch.recv(2048)).address] += 1
    events = [row for row in map(json.loads, demo.result().splitlines()) if row["kind"] != "status"]
    del addresses["/hairpin/status"]
    return events, [{address: count} for address, count in sorted(addresses.items())]


def export_midi(python: str, folder: str) -> Rows:
    soundfile.write(Path(folder, "demo.wav"), demo_performance(RATE_HZ), RATE_HZ, "FLOAT")
    run(python, folder, "-m", "hairpin", "analyze", "demo.wav", "--json", "--midi", "demo.mid")
    return [message.dict() for track in mido.MidiFile(Path(folder, "demo.mid")).tracks for message in track]


def compare(what: str, ours: Rows, theirs: Rows, last_digits: dict[str, float]) -> bool:
    def is_close(name: str, here: Any, there: Any) -> bool:
        return here == there or (name in last_digits and abs(here - there) < 1.5 * last_digits[name])

    for here, there in zip(ours, theirs, strict=False):
        if here.keys() != there.keys() or not all(is_close(name, here[name], there[name]) for name in here):
            print(f"FAILED {what}: the first difference is\n  here:  {here}\n  there: {there}")
            return False
    if not ours or len(ours) != len(theirs):
        print(f"FAILED {what}: {len(ours)} here, and {len(theirs)} there")
        return False
    tipped = sum(here != there for here, there in zip(ours, theirs, strict=True))
    print(f"ok     {len(ours)} {what}, of which {tipped} differ in a last digit")
    return True


def main(other_python: str) -> int:
    results = []
    for python in sys.executable, other_python:
        with tempfile.TemporaryDirectory() as folder:
            results.append((export_midi(python, folder), *play_demo(python, folder)))
    print(
        run(
            other_python, ".", "-c", "import sys, sysconfig; print(sysconfig.get_platform(), sys.version[:7])"
        ),
        end="",
    )
    kinds = {"MIDI messages": MIDI_LAST_DIGITS, "events": LAST_DIGITS, "OSC addresses' counts": {}}
    passed = [
        compare(what, ours, theirs, digits)
        for (what, digits), ours, theirs in zip(kinds.items(), *results, strict=True)
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
