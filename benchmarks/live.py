"""The live path's speed targets, measured on a private JACK server with the monitor drawing.

    python -m benchmarks.live [--soak-seconds 300] [delay] [cost] [soak] [start]

It needs Linux, jackd, the project's history and the `test` and `bench` extras.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import pty
import statistics
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.releases import CHECKOUT, LAST_RELEASE, checked_out

RATE, PERIOD = 48000, 128
PIECE, ROUNDS, MOST_OVER_RELEASE = "allemande_first_fragment", 4, 1.15
Figure = tuple[str, str, bool | None]  # what, the value, whether its target holds


@contextmanager
def performance_on_jack(channels: int, solo: np.ndarray | None = None) -> Iterator[dict[str, str]]:
    """The environment in which the device "player" plays a solo for ever, each channel at another place."""
    from benchmarks.rig.jack_server import Jack
    from hairpin.stream.demo_solo import demo_performance

    solo = demo_performance(RATE) if solo is None else solo
    with closing(Jack()) as jack:
        samples = np.stack([np.roll(solo, n * len(solo) // channels) for n in range(channels)], axis=1)
        jack.start(RATE, PERIOD).play(samples, loop=True).go()
        yield jack.env | {"TERM": "xterm-256color"}


@contextmanager
def in_terminal(env: dict[str, str], *arguments: object) -> Iterator:
    """Run Python in a terminal of 80 by 24 that reads whatever is drawn."""
    from benchmarks.rig.program import Program

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))

    def read() -> None:
        with suppress(OSError):
            while os.read(ours, 1 << 16):
                pass

    threading.Thread(target=read, daemon=True).start()
    with closing(Program(sys.executable, *arguments, env=env, stdin=theirs, stdout=theirs)) as program:
        os.close(theirs)
        yield program


def timed_listen(channels: int, seconds: float) -> dict:
    with performance_on_jack(channels) as env, tempfile.NamedTemporaryFile("r") as results:
        with in_terminal(
            env, "-m", "benchmarks.live", "--inside", channels, seconds, results.name
        ) as program:
            if program.process.wait():
                sys.exit("\n".join(program.stderr))
        return json.load(results)


def inside(channels: str, seconds: str, results: str) -> None:
    """`listen` with its monitor, and with each datagram traced to its block."""
    from hairpin.bench.path import time_path
    from hairpin.stream.live.inputs import open_device
    from hairpin.stream.monitor.display import Display
    from hairpin.stream.settings import Settings

    sources = []

    @contextmanager
    def open_and_keep(*arguments: Any) -> Iterator[Any]:
        with open_device(*arguments) as source:
            sources.append(source)
            yield source

    settings = Settings(device="player", channels=list(range(1, int(channels) + 1)), block_size=PERIOD)
    with Display() as display:
        run = time_path(settings, open_and_keep, float(seconds), display)
    median, p99, worst = np.percentile(1000 * run.delays_s, (50, 99, 100))
    text = f"median {median:.2f} ms, 99% {p99:.2f} ms, worst {worst:.1f} ms, of {len(run.delays_s)} datagrams"
    figures = {"text": text, "p99": p99, "dropouts": run.dropouts, "skipped": sources[0].skipped_frames}
    Path(results).write_text(json.dumps(figures))


@contextmanager
def listening(env: dict[str, str], *flags: object) -> Iterator[tuple[psutil.Process, float]]:
    """The real command, and the seconds from its launch to its first frame over OSC."""
    from benchmarks.rig.receiver import Receiver

    with closing(Receiver()) as receiver:
        began = time.perf_counter()
        command = "-P", "-m", "hairpin", "listen", "--device", "player", "--osc", receiver.destination
        with in_terminal(env, *command, *flags) as hairpin:
            first = hairpin.wait_until(lambda: receiver.under("/hairpin/frame"))[0]
            yield psutil.Process(hairpin.process.pid), first.time - began


def delay(options: argparse.Namespace) -> Iterator[Figure]:
    run = timed_listen(1, options.seconds)
    yield "callback to datagram received (99% within 3 ms)", run["text"], run["p99"] <= 3


def cost(options: argparse.Namespace) -> Iterator[Figure]:
    """On a real flute take. The release hears it with no piece to follow, and has no trend."""
    import soxr

    from benchmarks.corpus import RECORDINGS, audio

    case = next(
        one for one in RECORDINGS.performances("check") if one.get("piece") == PIECE and "score" in one
    )
    solo, score = soxr.resample(*audio(case), RATE), RECORDINGS.folder / "repertoire" / case["score"]
    with checked_out(LAST_RELEASE) as release:
        theirs = {"PYTHONPATH": str(release), "HAIRPIN_CACHE": str(release / "cache")}, ()
        ours = {"PYTHONPATH": str(CHECKOUT)}, ("--follow", score)
        usages(solo, [theirs, ours], 0.1)  # it compiles
        orders = [1, -1] * (ROUNDS // 2)  # which of the two the server calls first
        rounds = np.array([usages(solo, [theirs, ours][::way], options.seconds)[::way] for way in orders])
    ratios = rounds[:, 1, 0] / rounds[:, 0, 0]
    (_, their_mb, _), (share, own_mb, jack_mb) = np.median(rounds, axis=0)
    spread = f"from {ratios.min():.2f} to {ratios.max():.2f} times in {ROUNDS} rounds"
    for what, text, ratio in (
        ("share of a core, all processes", f"{share:.1%}, {spread}", np.median(ratios)),
        ("memory, shared pages once", f"{own_mb:.0f} MB, beside JACK's {jack_mb:.0f}", own_mb / their_mb),
    ):
        target = f"at most {MOST_OVER_RELEASE} times {LAST_RELEASE}'s"
        yield f"{what} ({target})", f"{text}; {ratio:.2f} times", bool(ratio <= MOST_OVER_RELEASE)


def usages(solo: np.ndarray, sides: list[tuple[dict[str, str], tuple]], seconds: float) -> list[tuple]:
    """Each one's share of a core, and its memory. They run together, since the host's load swings both."""
    with performance_on_jack(1, solo) as env, ExitStack() as stack:
        runs = [stack.enter_context(listening(env | install, *flags))[0] for install, flags in sides]
        families = [[hairpin, *hairpin.children(recursive=True)] for hairpin in runs]
        time.sleep(1)
        before_s = list(map(processor_s, families))
        time.sleep(seconds)
        shares = np.subtract(list(map(processor_s, families)), before_s) / seconds
        return [(share, *resident_mb(family)) for share, family in zip(shares, families, strict=True)]


def processor_s(family: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in family)


def resident_mb(family: list[psutil.Process]) -> tuple[float, float]:
    """Hairpin's resident memory, and the server's segment that every JACK client maps."""
    private = 0
    shared: dict[str, int] = {}
    for region in (region for process in family for region in process.memory_maps()):
        private += region.anonymous
        shared[region.path] = max(shared.get(region.path, 0), region.rss - region.anonymous)
    jack = sum(size for path, size in shared.items() if path.startswith("/dev/shm/jack"))
    return (private + sum(shared.values()) - jack) / 1e6, jack / 1e6


def soak(options: argparse.Namespace) -> Iterator[Figure]:
    run = timed_listen(8, options.soak_seconds)
    what = f"8 channels for {options.soak_seconds:g} s: frames dropped by Hairpin (none)"
    yield what, str(run["skipped"]), run["skipped"] == 0
    yield "  dropouts, with the server's own", str(run["dropouts"]), None
    yield "  callback to datagram received", run["text"], None


def start(_: argparse.Namespace) -> Iterator[Figure]:
    times_s = []
    with performance_on_jack(1) as env:
        for _ in range(6):
            with listening(env) as (_, start_s):
                times_s.append(start_s)
    warm_s = statistics.median(times_s[1:])  # the first may have compiled
    yield "warm start to the first frame, median of 5 (under 2 s)", f"{warm_s:.2f} s", warm_s < 2


def main() -> int:
    parts = {part.__name__: part for part in (start, delay, cost, soak)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--seconds", type=float, default=30, help="for delay and cost")
    parser.add_argument("--soak-seconds", type=float, default=300)
    options = parser.parse_args()
    print(f"JACK's dummy driver at {RATE} Hz and {PERIOD} frames, {os.cpu_count()} cores")
    missed = False
    for name in options.parts:
        for what, value, holds in parts[name](options):
            print(f"{ {True: 'ok', False: 'MISS', None: ''}[holds]:<5}{what}: {value}", flush=True)
            missed |= holds is False
    return missed


if __name__ == "__main__":
    sys.exit(inside(*sys.argv[2:]) if sys.argv[1:2] == ["--inside"] else main())
