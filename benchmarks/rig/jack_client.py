"""A JACK client in a process of its own, which PortAudio lists as a device called NAME.

    jack_client.py play NAME SAMPLES.npy [loop]   silent until a line arrives on standard input
    jack_client.py cable NAME DELAY_FRAMES        what is played into it comes out again, later
    jack_client.py midi NAME [SOURCE_PORT]        prints each MIDI message: its time, and its bytes in hex
    jack_client.py record NAME SOURCE_PORT FILE   appends what the port plays to a file of raw floats

It prints "ready" once its ports exist, and ends when standard input closes.
"""

import os
import sys
import threading
import time
from collections.abc import Callable

import jack
import numpy as np

Process = Callable[[int], None]  # takes the frames of a period


def player(client: jack.Client, go: threading.Event, path: str, loop: str = "") -> Process:
    samples = np.load(path)
    ports = [client.outports.register(f"out_{n + 1}") for n in range(samples.shape[1])]
    position = 0

    def process(frames: int) -> None:
        nonlocal position
        block = samples[:0]
        if go.is_set():
            wanted = np.arange(position, position + frames)
            block = samples[wanted % len(samples) if loop else wanted[wanted < len(samples)]]
            position += frames
        for column, port in enumerate(ports):
            buffer = port.get_array()
            buffer[: len(block)] = block[:, column]
            buffer[len(block) :] = 0

    return process


def cable(client: jack.Client, _go: threading.Event, delay_frames: str) -> Process:
    plug, socket = client.inports.register("in"), client.outports.register("out")
    travelling = np.zeros(int(delay_frames), np.float32)

    def process(frames: int) -> None:
        nonlocal travelling
        joined = np.concatenate([travelling, plug.get_array()])
        socket.get_array()[:], travelling = joined[:frames], joined[frames:]

    return process


def midi_printer(client: jack.Client, _go: threading.Event, _source: str = "") -> Process:
    port = client.midi_inports.register("in")

    def process(_frames: int) -> None:
        now = time.perf_counter()
        if lines := [f"{now} {bytes(message).hex()}\n" for _, message in port.incoming_midi_events()]:
            os.write(1, "".join(lines).encode())

    return process


def recorder(client: jack.Client, _go: threading.Event, _source: str, path: str) -> Process:
    port, file = client.inports.register("in"), os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)

    def process(_frames: int) -> None:
        os.write(file, port.get_buffer())

    return process


def main(job: str, name: str, *arguments: str) -> None:
    client = jack.Client(name, use_exact_name=True, no_start_server=True)
    go = threading.Event()
    jobs = {"play": player, "cable": cable, "midi": midi_printer, "record": recorder}
    client.set_process_callback(jobs[job](client, go, *arguments))
    client.activate()
    if job in ("midi", "record") and arguments:
        client.connect(arguments[0], f"{name}:in")
    print("ready", flush=True)
    for _ in sys.stdin:
        go.set()
    client.close()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
