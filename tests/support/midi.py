"""Read MIDI as a synthesiser would, with mido's parser and none of Hairpin's own code."""

from collections import Counter, defaultdict

import mido


class Synth:
    """`heard` has each message, with the pitches that sound after it."""

    def __init__(self, stream):
        self.messages = mido.parse_all(b"".join(stream))
        self.controls, self.parameters = defaultdict(dict), {}  # by channel, from 1
        self.held, self.heard, self.bends = Counter(), [], Counter()
        for message in self.messages:
            self._take(message, message.channel + 1)
            self.heard.append((message, [key + self.bends[channel] for channel, key in +self.held]))

    def of(self, kind):
        return [message for message in self.messages if message.type == kind]

    def values(self, controller):
        return [message.value for message in self.of("control_change") if message.control == controller]

    @property
    def pitches(self):
        return [pitch for _, sounding in self.heard for pitch in sounding]

    @property
    def is_silent(self):
        return not +self.held

    def _take(self, message, channel):
        controls = self.controls[channel]
        if message.type == "note_on":
            self.held[channel, message.note] += 1
        elif message.type == "note_off":
            self.held[channel, message.note] = max(0, self.held[channel, message.note] - 1)
        elif message.type == "pitchwheel":
            self.bends[channel] = message.pitch / 8192 * self.parameters.get((channel, 0), 2)
        elif message.type == "control_change":
            controls[message.control] = message.value
            if message.control == 6 and controls.get(101) == 0:
                self.parameters[channel, controls[100]] = message.value
