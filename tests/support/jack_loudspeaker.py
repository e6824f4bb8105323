"""A JACK client that PortAudio lists as an output called "loudspeaker", and that keeps what it is played.

It prints "ready", and "sound" at the first that it gets. When standard input closes, it saves the samples,
and the time of each block by time.perf_counter(), in the .npz file that its argument names.
"""

import os
import sys
import threading
import time

import jack
import numpy as np


def main(path):
    client = jack.Client("loudspeaker", use_exact_name=True, no_start_server=True)
    ports = [client.inports.register(side) for side in ("left", "right")]
    blocks, times, has_sound = [], [], threading.Event()

    @client.set_process_callback
    def keep(_frames):
        times.append(time.perf_counter())
        blocks.append(np.stack([port.get_array() for port in ports], axis=1))
        if blocks[-1].any():
            has_sound.set()

    threading.Thread(target=lambda: has_sound.wait() and print("sound", flush=True), daemon=True).start()
    client.activate()
    print("ready", flush=True)
    sys.stdin.read()
    client.close()
    np.savez(path, samples=np.concatenate(blocks), times=times)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
