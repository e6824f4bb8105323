"""Read one part of a Standard MIDI File, under its tempo map, with its markers as cues."""

import io
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import mido

from hairpin.errors import HairpinError
from hairpin.files.limited_reading import decode, read_limited
from hairpin.models.following.reference import Cue, Note
from hairpin.models.following.tempo_map import TempoMap
from hairpin.system.text import printable

MAX_FILE_BYTES = 1 << 20  # about 130,000 notes, which take seconds to parse
MIDI_SUFFIXES = frozenset({".mid", ".midi", ".smf", ".kar"})
_DRUM_CHANNEL = 9
_MOST_LISTED = 40
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, mido.KeySignatureError)


class Score(NamedTuple):
    notes: list[Note]  # chords included
    cues: list[Cue]
    duration_s: float
    tempo_map: TempoMap


class _Part(NamedTuple):
    name: str
    channel: int
    notes: list[tuple[int, int, int]]  # first tick, last tick, key


def is_score(path: str | Path) -> bool:
    """Whether a reference is for `read_score`, by its first bytes or else by its name."""
    try:
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                if file.read(4) == b"MThd":
                    return True
    except (OSError, ValueError):
        pass  # whichever reader is chosen says why
    return Path(path).suffix.lower() in MIDI_SUFFIXES


def read_score(path: str | Path, track: int | str | None = None) -> Score:
    """`track` is a part's name, or its number from 1. Each channel of a track that has notes is a part."""
    file = _parse(path)
    tracks = [list(zip(accumulate(message.time for message in one), one, strict=True)) for one in file.tracks]
    signs = sorted((pair for one in tracks for pair in one if pair[1].is_meta), key=lambda pair: pair[0])
    tempo_map = _tempo_map(path, file.ticks_per_beat, signs)
    seconds = tempo_map.seconds
    part = _choose(path, [part for one in tracks for part in _parts(one)], track)
    # Some programs copy the markers into every track.
    markers = dict.fromkeys(
        (tick, _text(sign.text)) for tick, sign in signs if sign.type in ("marker", "cue_marker")
    )
    return Score(
        sorted(Note(seconds(first), seconds(last), float(key)) for first, last, key in part.notes),
        [Cue(seconds(tick), name) for tick, name in markers],
        seconds(max(one[-1][0] for one in tracks if one)),
        tempo_map,
    )


def _parse(path: str | Path) -> mido.MidiFile:
    content = read_limited(path, "a MIDI file", MAX_FILE_BYTES)
    if not content.startswith(b"MThd"):
        raise HairpinError(f"{path} is not a Standard MIDI File. Export the score as MIDI, of type 0 or 1.")
    try:
        file = mido.MidiFile(file=io.BytesIO(content), clip=True)
    except _DAMAGE:
        raise HairpinError(f"{path} is a damaged or incomplete MIDI file. Export it again.") from None
    if file.type not in (0, 1):
        raise HairpinError(f"{path} is a MIDI file of type {file.type}. Export it as type 0 or 1.")
    return file


def _tempo_map(path: str | Path, division: int, signs: list[tuple[int, mido.MetaMessage]]) -> TempoMap:
    tempi = [(tick, sign.tempo / 1e6) for tick, sign in signs if sign.type == "set_tempo"]
    metres = [
        (tick, sign.numerator, sign.denominator) for tick, sign in signs if sign.type == "time_signature"
    ]
    if division < 0:  # SMPTE: frames a second and ticks a frame, whatever the tempo
        frames = -(division >> 8)
        division, tempi, metres = division & 255, [(0, 1.001 / 30 if frames == 29 else 1 / frames)], []
        has_bars = False
    else:
        has_bars = True
    if not division or not all(quarter_s for _, quarter_s in tempi):
        raise HairpinError(
            f"{path} is a damaged MIDI file: it states a tempo or a resolution of 0. Export it again."
        )
    return TempoMap(division, tempi, [metre for metre in metres if metre[1]] if has_bars else None)


def _parts(track: list[tuple[int, mido.Message]]) -> Iterator[_Part]:
    name = next((_text(sign.name) for _, sign in track if sign.type in ("track_name", "instrument_name")), "")
    held: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    notes = defaultdict(list)
    for tick, message in track:
        if message.type == "note_on" and message.velocity:
            held[message.channel, message.note].append(tick)
        elif message.type in ("note_on", "note_off") and (firsts := held[message.channel, message.note]):
            notes[message.channel].append((firsts.popleft(), tick, message.note))
    for (channel, key), firsts in held.items():
        for first in firsts:  # never released
            notes[channel].append((first, track[-1][0], key))
    for channel in sorted(notes):
        yield _Part(name, channel, notes[channel])


def _choose(path: str | Path, parts: list[_Part], track: int | str | None) -> _Part:
    if not parts:
        raise HairpinError(f"{path} has no notes. Export the player's part.")
    if track is None:
        found = [part for part in parts if part.channel != _DRUM_CHANNEL] or parts
        problem = "has several tracks"
    else:
        wanted = str(track).strip().casefold()
        named = [part for part in parts if isinstance(track, str) and part.name.casefold() == wanted]
        found = named or [part for number, part in enumerate(parts, 1) if str(number) == wanted]
        problem = f'has {"more than one" if found else "no"} track "{printable(str(track)[:60])}"'
    if len(found) == 1:
        return found[0]
    rows = (
        f"\n  {number}: {printable(part.name[:60]) or 'no name'} "
        f"(MIDI channel {part.channel + 1}, {len(part.notes)} notes)"
        for number, part in enumerate(parts[:_MOST_LISTED], 1)
    )
    raise HairpinError(
        f"{path} {problem}. Choose the track to follow with --track, by name or number:{''.join(rows)}"
    )


def _text(latin: str) -> str:
    """mido reads every text as Latin-1, which keeps its bytes."""
    return decode(latin.encode("latin-1")).strip("\0 \t\r\n")
