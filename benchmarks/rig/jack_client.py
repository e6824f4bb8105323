"""A JACK client in a process of its own, which PortAudio lists as a device called NAME.

    jack_client.py play NAME SAMPLES.npy [loop]   silent until a line arrives on standard input
    jack_client.py cable NAME DELAY_FRAMES        what is played into it comes out again, later

It prints "ready" once its ports exist, and ends when standard input closes.
"""

import os
import sys
import threading

import jack
import numpy as np


def player(client, go, path, loop=""):
    samples = np.load(path)
    ports = [client.outports.register(f"out_{n + 1}") for n in range(samples.shape[1])]
    position = 0

    def process(frames):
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


def cable(client, _go, delay_frames):
    plug, socket = client.inports.register("in"), client.outports.register("out")
    travelling = np.zeros(int(delay_frames), np.float32)

    def process(frames):
        nonlocal travelling
        joined = np.concatenate([travelling, plug.get_array()])
        socket.get_array()[:], travelling = joined[:frames], joined[frames:]

    return process


def main(job, name, *arguments):
    client = jack.Client(name, use_exact_name=True, no_start_server=True)
    go = threading.Event()
    client.set_process_callback({"play": player, "cable": cable}[job](client, go, *arguments))
    client.activate()
    print("ready", flush=True)
    for _ in sys.stdin:
        go.set()
    client.close()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
