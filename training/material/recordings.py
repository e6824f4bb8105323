"""The real recordings that may be learned from, with what their labels say and leave open."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from scipy.signal import butter, sosfilt

from hairpin.dsp.clock import STEP_S
from hairpin.files.audio.reader import read_mono
from training.material.take import RATE, Floats, Take, step_levels_db, steps

SINGLE_NOTE_SETS = ("plain", "flute", "swell", "vibrato", "tremolo", "trill", "glissando")
FOLDS = 5
TAIL_S = 0.3  # after a marked offset, a note may still be dying away
SCOOP_S = 0.06
SLACK_SEMITONES = {"chorale": 0.8, "sung": 1.6}
BETWEEN_NOTES_SEMITONES = 5.0

Case = dict[str, Any]


class Recordings:
    """A folder that holds `corpus`, `music` and `repertoire`, each listed by its `cases.jsonl`."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "music" / "cases.jsonl").is_file():
            raise SystemExit(f"{folder} has no music/cases.jsonl. Give the folder of the recordings.")
        self.folder = folder

    def music(self, role: str) -> list[Case]:
        return [case for case in self._listed("music") if case["role"] == role]

    def corpus(self, *sets: str) -> list[Case]:
        return [case for case in self._listed("corpus") if case["set"] in sets]

    def fit(self, validating: bool = False) -> tuple[list[Case], list[Case]]:
        """The performances to learn from, and those kept back to validate. `check` files are in neither."""
        fit = self.music("fit")
        kept_back = [case for case in fit if validating and zlib.crc32(case["file"].encode()) % FOLDS == 0]
        return [case for case in fit if case not in kept_back], kept_back

    def _listed(self, part: str) -> list[Case]:
        listed = map(json.loads, (self.folder / part / "cases.jsonl").read_text().splitlines())
        return [case | {"path": self.folder / part / case["file"]} for case in listed]


def read(path: Path) -> Floats:
    samples, rate = read_mono(path, print, 600)
    return soxr.resample(samples, rate, RATE).astype(np.float32)


def tone_levels_db(samples: Floats) -> Floats:
    """Each step's level, without the rumble of the stage."""
    return step_levels_db(sosfilt(butter(2, 100, "high", fs=RATE, output="sos"), samples))


def performance(case: Case) -> Take:
    take = Take.unlabelled(read(case["path"]), case["set"])
    notes = np.array(case.get("notes") or [[case.get("onset"), None, None]], float)
    if np.isnan(notes[0, 0]):
        return take
    take.onsets_s, take.truth["onsets_known"] = notes[:, 0], True
    if np.isnan(notes[:, 1]).any():
        _mark_held_by_level(take)
    else:
        _mark_notes(take, notes)
    return take


def single_note(case: Case) -> Take:
    """One note, however it wavers. A slide may be played more than once, after a break."""
    take = Take.unlabelled(read(case["path"]), f"single {case['set']}")
    levels_db = tone_levels_db(take.samples)
    first = int(np.argmax(levels_db > levels_db.max() - 30))
    speaks = int(np.argmax(levels_db > levels_db[first : first + 40].max() - 20))
    take.onsets_s, take.truth["onsets_known"] = np.array([speaks * STEP_S]), True
    if case["set"] == "swell":  # it grows out of the noise, at no time that a level would show
        take.truth["onsets_known"][: speaks + 40] = False
    if case["set"] == "glissando":
        broken = np.convolve(levels_db < levels_db.max() - 22, np.ones(30))[: len(levels_db)]
        take.truth["onsets_known"][speaks + 30 :] = broken[speaks + 30 :] == 0
    strong = np.flatnonzero(levels_db > levels_db.max() - 22)
    take.truth["held"][max(speaks, strong[0]) + 2 : strong[-1]] = 1
    if case["set"] == "glissando":
        take.truth["held"][~take.truth["onsets_known"]] = np.nan
    take.truth["held"][strong[-1] :][levels_db[strong[-1] :] < levels_db.max() - 48] = 0
    return take


def _mark_notes(take: Take, notes: Floats) -> None:
    truth = take.truth
    truth["held"], truth["midi_pitch"], truth["may_be_unpitched"] = 0, 0, True
    for start, end, midi_pitch in notes:  # around the notes: tails, consonants and scoops
        around = truth[steps(start - 0.15, end + TAIL_S)]
        around["held"], around["midi_pitch"], around["slack"] = np.nan, midi_pitch, BETWEEN_NOTES_SEMITONES
    for start, end, midi_pitch in notes:
        truth["note_pitch"][steps(start - 0.02, end)] = midi_pitch
        truth["held"][steps(start + 0.02, end)] = 1
        truth["midi_pitch"][steps(start, end)] = midi_pitch
        body = truth[
            steps(start + SCOOP_S, end - SCOOP_S) if take.kind == "sung" else steps(start, end - 0.03)
        ]
        body["slack"], body["may_be_unpitched"] = SLACK_SEMITONES[take.kind], False


def _mark_held_by_level(take: Take) -> None:
    """With only onsets marked, a note surely sounds until it has fallen some way from its peak."""
    levels_db = tone_levels_db(take.samples)
    take.truth["held"][steps(0, take.onsets_s[0] - 0.15)] = 0
    for start, end in zip(take.onsets_s, [*take.onsets_s[1:], take.seconds], strict=True):
        span = steps(start + 0.02, end)
        fall_db = np.maximum.accumulate(np.maximum.accumulate(levels_db[span]) - levels_db[span])
        take.truth["held"][span][fall_db < (25 if "pluck" in take.kind else 12)] = 1
        take.truth["held"][span][(fall_db > 48) & (levels_db[span] < levels_db.max() - 48)] = 0
