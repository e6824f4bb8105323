"""How long after its OSC message each note's MIDI arrives, on a private JACK server.

    python -m benchmarks.midi_delay [--seconds 60] [--period 128]

A run of short notes is played into JACK, and `hairpin listen --midi` answers to a JACK MIDI port. JACK passes
MIDI on once a period, so the figure includes up to one period of waiting.

It needs Linux, jackd and the `bench` extra. The exit status is 1 if the target is missed.
"""

import argparse
import os
import sys
from contextlib import ExitStack, closing

import numpy as np

from benchmarks.rig.jack_server import Jack
from benchmarks.rig.program import Program
from benchmarks.rig.receiver import Receiver
from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.stream.live.priority import undisturbed
from hairpin.stream.midi.messages import NOTE_OFF, NOTE_ON, kind_of

RATE = 48000
TARGET_MS = 3.0


def detached_scale() -> np.ndarray:
    level_db = [(0.05, SILENT_DB), (0.06, -20), (0.2, -20), (0.23, SILENT_DB), (0.25, SILENT_DB)]
    notes = np.concatenate([tone([(0, key)], level_db, RATE) for key in (60, 62, 64, 65, 67, 69, 71, 72)])
    return notes + hiss(len(notes), -76)


def delays_ms(seconds: float, period: int) -> np.ndarray:
    """For each note-on and note-off."""
    with ExitStack() as stack:
        jack = stack.enter_context(closing(Jack())).start(RATE, period)
        # A patch that read late would flatter the figure.
        receiver = stack.enter_context(closing(Receiver(priority=undisturbed)))
        jack.play(detached_scale(), loop=True).go()
        synth = jack.midi_printer()
        flags = "--device", "player", "--midi", "synth", "--osc", receiver.destination, "--seconds", seconds
        hairpin = Program(sys.executable, "-m", "hairpin", "listen", "--json", *flags, env=jack.env)
        stack.enter_context(closing(hairpin))
        if hairpin.process.wait():
            sys.exit("\n".join(hairpin.stderr))
        synth.close()
        synth.finish()
    osc = receiver.under("/hairpin/note")
    midi = [(at, kind_of(message)) for at, message in synth.midi() if kind_of(message) in (NOTE_ON, NOTE_OFF)]
    if not osc or [NOTE_ON if note.arguments[3] else NOTE_OFF for note in osc] != [kind for _, kind in midi]:
        sys.exit(f"OSC had {len(osc)} starts and ends of notes, and MIDI {len(midi)}. Is the machine busy?")
    return np.array([1000 * (at - note.time) for note, (at, _) in zip(osc, midi, strict=True)])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--period", type=int, default=128, help="JACK's, in frames")
    options = parser.parse_args()
    delays = delays_ms(options.seconds, options.period)
    median, p99, worst = np.percentile(delays, (50, 99, 100))
    period = f"{options.period} frames ({1000 * options.period / RATE:.2f} ms)"
    print(f"JACK's dummy driver at {RATE} Hz and {period}, {os.cpu_count()} cores")
    verdict = "ok" if p99 <= TARGET_MS else "MISS"
    print(
        f"{verdict:<5}OSC received to MIDI received (99% within {TARGET_MS:g} ms): "
        f"median {median:.2f} ms, 99% {p99:.2f} ms, worst {worst:.1f} ms, of {len(delays)} messages"
    )
    return int(p99 > TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
