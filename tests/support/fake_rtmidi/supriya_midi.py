"""RtMidi with ALSA's ports, for machines that have no sequencer. $FAKE_MIDI is a folder.

Each file in it is a port of that name, and gathers what is sent. A port called "Busy" cannot be opened.
Sending hangs while a folder called "hang" is there.
"""

import os
import time
from pathlib import Path

FOLDER = Path(os.environ["FAKE_MIDI"])
RtMidiAPI = {"LINUX_ALSA": 2, "WINDOWS_MM": 4}


class RtMidiError(Exception):
    pass


class MidiOut:
    def __init__(self, api, client_name):
        os.write(2, b"ALSA lib chatter\n")

    def get_ports(self):
        return sorted(path.name for path in FOLDER.iterdir() if path.is_file())

    def open_port(self, port_number, port_name):
        if (name := self.get_ports()[port_number]) == "Busy":
            raise RtMidiError("error making port connection")
        self._file = (FOLDER / name).open("ab", buffering=0)

    def open_virtual_port(self, port_name):
        self._file = (FOLDER / port_name).open("ab", buffering=0)

    def send_message(self, message):
        while (FOLDER / "hang").exists():
            time.sleep(0.05)
        self._file.write(message)

    def close_port(self):
        pass
