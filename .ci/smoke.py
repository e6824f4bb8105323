"""Use each command and each dependency once. It needs an installed Hairpin, and nothing else."""

import json
import platform
import socket
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import av
import numpy as np
import soundfile

from hairpin.cli.app import COMMANDS
from hairpin.stream.device.ring import RingReader, RingWriter, ring_bytes

RATE_HZ = 44100


def hairpin(words: str, status: int = 0) -> str:
    command = [Path(sys.executable).with_name("hairpin"), *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    if done.returncode != status or "Traceback" in done.stderr or "Warning: " in done.stderr:
        sys.exit(f"`hairpin {words}` ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def rows(words: str) -> list[dict]:
    return [json.loads(line) for line in hairpin(f"{words} --json").splitlines()]


def write_note(name: str, scoop_semitones: float) -> None:
    """Slides to an A4, holds it and fades."""
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    pitch_hz = 440 * 2 ** np.interp(times_s, [0.3, 0.6], [-scoop_semitones / 12, 0])
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ
    gain = np.interp(times_s, [0.3, 0.32, 1.5, 1.7], [0, 0.1, 0.1, 0])
    hiss = np.random.default_rng(0).normal(0, 1e-4, len(times_s))
    soundfile.write(name, gain * sum(np.sin(n * phase) / n for n in range(1, 6)) + hiss, RATE_HZ)


def copy_as_aac(source: str, target: str) -> None:
    with av.open(source) as wav, av.open(target, "w") as m4a:
        stream = m4a.add_stream("aac", rate=RATE_HZ, layout="mono")
        for frame in [*wav.decode(audio=0), None]:
            m4a.mux(stream.encode(frame))


def check_help() -> None:
    for command in ("", *COMMANDS):
        assert "Usage: hairpin" in hairpin(f"{command} --help")
    hairpin("match --library . --method none a.wav", status=2)


def check_files() -> None:
    Path("takes").mkdir()
    write_note("takes/scoop.wav", 3)
    write_note("takes/fall.wav", -5)
    copy_as_aac("takes/scoop.wav", "phone.m4a")
    assert "1 gesture" in hairpin("analyze phone.m4a --plot take.png --csv take.csv --midi take.mid")
    assert Path("take.mid").read_bytes().startswith(b"MThd")
    assert Path("take.png").read_bytes().startswith(b"\x89PNG")
    assert abs(rows("adsr takes/scoop.wav")[0]["attack_start"] - 0.3) < 0.05
    for method in ("dtw", "skeleton"):
        assert rows(f"match --library takes --method {method} phone.m4a")[0]["file"].endswith("scoop.wav")
    hairpin("teach scoop --track pitch --out mine.toml takes/scoop.wav")
    assert "scoop" in hairpin("vocabulary mine.toml")
    assert "hairpin.pd" in hairpin("patches patches")


def check_live() -> None:
    hairpin("devices")
    hairpin("demo --midi no-such-port", status=1)
    with socket.socket(type=socket.SOCK_DGRAM) as patch:
        patch.bind(("127.0.0.1", 0))
        events = rows(f"demo --seconds 1.5 --osc 127.0.0.1:{patch.getsockname()[1]}")
        assert "attack" in [event.get("phase") for event in events]
        assert patch.recv(2048, socket.MSG_DONTWAIT).startswith(b"/hairpin/")


def check_midi_libraries() -> None:
    """Hairpin passes over one that fails to load, as it does a system without that kind of MIDI."""
    import jack
    import supriya_midi

    assert supriya_midi.RtMidiAPI.LINUX_ALSA in supriya_midi.get_compiled_apis()
    assert jack.OwnMidiPort.write_midi_event


def check_audio_callback() -> None:
    """It is assembled by llvmlite and calls into CPython, so any release of either can break it."""
    memory, block = memoryview(bytearray(ring_bytes(8, 1))), np.arange(4, dtype=np.float32).tobytes()
    ours, theirs = socket.socketpair()
    with ours, theirs:
        RingWriter(memory, 8, 1, theirs).write(block)
    assert RingReader(memory, 8, 1).read(4) == (0, block)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        check_help()
        check_files()
        check_live()
        check_midi_libraries()
        check_audio_callback()
    print(f"The smoke test passed on Python {platform.python_version()} with numpy {np.__version__}.")
