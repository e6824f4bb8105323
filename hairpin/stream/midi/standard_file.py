"""Timed messages and markers as a Standard MIDI File."""

import io
from collections.abc import Iterable, Mapping

import mido

_TICKS_A_BEAT = 960
_BEAT_US = 500_000  # 120 a minute, as a new session has. The music is not fitted to it


def standard_file(
    title: str, markers: Iterable[tuple[float, str]], tracks: Mapping[str, Iterable[tuple[float, bytes]]]
) -> bytes:
    """Times are seconds, in order. The tempo and the markers are in the first track, where DAWs look."""
    file = mido.MidiFile(type=1, ticks_per_beat=_TICKS_A_BEAT, charset="utf-8")
    signs = [(at, mido.MetaMessage("marker", text=text)) for at, text in markers]
    file.tracks.append(_track(title, [(0.0, mido.MetaMessage("set_tempo", tempo=_BEAT_US)), *signs]))
    for name, timed in tracks.items():
        file.tracks.append(_track(name, ((at, mido.Message.from_bytes(message)) for at, message in timed)))
    file.save(file=(content := io.BytesIO()))
    return content.getvalue()


def _track(name: str, timed: Iterable[tuple[float, mido.Message]]) -> mido.MidiTrack:
    track, last_tick = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for at, message in timed:
        tick = round(at * _TICKS_A_BEAT * 1e6 / _BEAT_US)
        message.time, last_tick = tick - last_tick, tick
        track.append(message)
    return track
