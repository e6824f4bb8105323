"""The pitch that a bend should follow: the measured one, without its slips."""

CLEAR = 0.6  # under this clarity a pitch is mostly a guess
_LEAP_SEMITONES = 4.5  # more than a trill or a slide moves between two frames
_LEAP_PROOF_S = 0.06  # a slip to another harmonic is mostly over by then


class PitchLine:
    def __init__(self, midi_pitch: float) -> None:
        self.midi_pitch = self._leapt_to = midi_pitch
        self._leapt_at = 0.0

    def follow(self, at: float, midi_pitch: float, clarity: float) -> None:
        if not midi_pitch or clarity < CLEAR:
            self._leapt_to = self.midi_pitch
            return
        if abs(midi_pitch - self._leapt_to) > _LEAP_SEMITONES:
            self._leapt_at = at
        self._leapt_to = midi_pitch
        if abs(midi_pitch - self.midi_pitch) <= _LEAP_SEMITONES or at - self._leapt_at >= _LEAP_PROOF_S:
            self.midi_pitch = midi_pitch
