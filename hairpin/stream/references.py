"""Read the piece to follow: a score, or a recording heard as the player will be, with its cues."""

import math
import os
import warnings
from functools import partial

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import Warn, open_audio
from hairpin.files.cue_sheets import read_cue_sheet
from hairpin.files.scores import is_score, read_score
from hairpin.models.events import NoteEvent
from hairpin.models.following.reference import MAX_DURATION_S, Reference
from hairpin.models.player import USUAL_A4_HZ
from hairpin.stream.processor import Processor

_BLOCK_FRAMES = 32768


def read_reference(
    path: str | os.PathLike[str],
    cues: str | os.PathLike[str] | None = None,
    *,
    track: int | str | None = None,
    a4_hz: float = USUAL_A4_HZ,
    warn: Warn = warnings.warn,
) -> Reference:
    """A recording or a Standard MIDI File, for `Processor(follow=...)`.

    `cues` is a cue sheet, which takes the place of a score's markers. `track` is a score's track, by name
    or number, or a recording's channel. Without it, a recording's channels are heard as one.
    """
    path, sheet = os.fspath(path), None if cues is None else os.fspath(cues)
    if is_score(path):
        notes, markers, duration_s, tempo_map = read_score(path, track)
        build = partial(Reference.from_score, notes)
    else:
        if sheet is not None:
            read_cue_sheet(sheet, math.inf)  # a bad row is refused before the wait
        heard, duration_s = _hear(path, track, a4_hz, warn)
        build, markers, tempo_map = partial(Reference.from_events, heard), [], None
    marks = markers if sheet is None else read_cue_sheet(sheet, duration_s, tempo_map)
    try:
        return build(marks, duration_s)
    except HairpinError as error:
        raise HairpinError(f"{path}: {error}") from None


def _hear(path: str, track: int | str | None, a4_hz: float, warn: Warn) -> tuple[list[NoteEvent], float]:
    """The recording's notes, and its length in seconds."""
    with open_audio(path, warn, MAX_DURATION_S) as audio:
        if track is None:
            blocks = audio.mono_blocks(_BLOCK_FRAMES)
        elif str(track) in map(str, range(1, audio.channels + 1)):
            blocks = (block[:, int(track) - 1] for block in audio.blocks(_BLOCK_FRAMES))
        else:
            raise HairpinError(
                f"{path} is a recording, whose tracks are its channels. "
                f"Give a --track from 1 to {audio.channels}, or leave it out."
            )
        try:
            processor = Processor(audio.sample_rate, notes=True, a4_hz=a4_hz)
        except HairpinError as error:
            raise HairpinError(f"{path}: {error}") from None
        notes = [e for block in blocks for e in processor.process(block) if isinstance(e, NoteEvent)]
    return notes + [e for e in processor.flush() if isinstance(e, NoteEvent)], processor.at
