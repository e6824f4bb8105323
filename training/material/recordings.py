"""The real recordings that may be learned from, with what their labels say and leave open."""

import json
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from scipy.ndimage import median_filter
from scipy.signal import butter, sosfilt

from hairpin.dsp.clock import HOPS_A_STEP, STEP_S
from hairpin.dsp.followers import follow
from hairpin.files.audio.reader import read_mono
from training.material.contours import Contours, count, widened
from training.material.take import RATE, STEP_SAMPLES, Floats, Take, step_levels_db, steps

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

    def performances(self, role: str) -> list[Case]:
        return self.music(role) + [case for case in self._listed("repertoire") if case["role"] == role]

    def corpus(self, *sets: str) -> list[Case]:
        return [case for case in self._listed("corpus") if case["set"] in sets]

    def fit(self, validating: bool = False) -> tuple[list[Case], list[Case]]:
        """The performances to learn from, and those kept back to validate. `check` files are in neither."""
        fit = self.performances("fit")
        sizes = Counter(case["set"] for case in fit)
        spared = [case for case in fit if validating and sizes[case["set"]] >= FOLDS]
        kept_back = [case for case in spared if zlib.crc32(case["file"].encode()) % FOLDS == 0]
        return [case for case in fit if case not in kept_back], kept_back

    def _listed(self, part: str) -> list[Case]:
        listed = map(json.loads, (self.folder / part / "cases.jsonl").read_text().splitlines())
        return [case | {"path": self.folder / part / case["file"]} for case in listed]


def read(path: Path) -> Floats:
    samples, rate = read_mono(path, print, 600)
    return soxr.resample(samples, rate, RATE).astype(np.float32)


def tone_levels_db(samples: Floats, width: int = 3) -> Floats:
    """Each step's level, without the rumble of the stage."""
    return step_levels_db(sosfilt(butter(2, 100, "high", fs=RATE, output="sos"), samples), width)


def performance(case: Case) -> Take:
    take = Take.unlabelled(read(case["path"]), case["set"])
    onsets = [onset for _, onset in case["places"]] if take.kind == "solfege" else [case.get("onset")]
    notes = np.array(case.get("notes") or [[onset, None, None] for onset in onsets], float)
    for label, start, end in case.get("marks") or [("vibrato", *span) for span in case.get("vibrato", ())]:
        if label != "glissando" and end - start > 0.45:  # the others lie within one note
            within = take.truth[steps(start + 0.2, end - 0.05)]
            within["onsets_known"], within["held"] = True, 1
            within["note_pitch"] = 0 if label == "trill" else np.nan
            if label != "trill":
                _mark_one_pitch(take, steps(start + 0.05, end - 0.1))
    if take.kind == "flutter":  # each is one note
        take.onsets_s, take.truth["onsets_known"] = np.array([case["marks"][0][1]]), True
    if np.isnan(notes[0, 0]):
        return take
    take.onsets_s, take.truth["onsets_known"] = notes[:, 0], True
    if np.isnan(notes[:, 1]).any():
        _mark_held_by_level(take)
    else:
        _mark_notes(take, notes)
    if take.kind == "pluck":
        _mark_one_pitch(take, slice(*np.flatnonzero(take.truth["held"] == 1)[[0, -1]]))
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
    strong = np.flatnonzero(levels_db > levels_db.max() - 22)
    take.truth["held"][max(speaks, strong[0]) + 2 : strong[-1]] = 1
    if case["set"] == "glissando":  # where it is not plainly sliding, it may begin again or come to rest
        contours = Contours(take)
        sliding = contours.slides(1, 1.0, 0.25, 0.9) | contours.slides(-1, 1.0, 0.25, 0.9)
        sliding = ~widened(~sliding, 0.2)[speaks + 30 :]
        after = take.truth[speaks + 30 :]
        after["onsets_known"], after["note_pitch"] = sliding, np.where(sliding, 0, np.nan)
        take.truth["held"][levels_db < levels_db.max() - 22] = np.nan
    elif case["set"] == "trill":
        take.truth["note_pitch"][speaks + 30 : strong[-1]] = 0
        take.truth["onsets_known"][speaks + 6 : speaks + 25] = False  # its first step is as yet a slur
    else:
        _mark_one_pitch(take, slice(speaks + 1, strong[-1]))
        _wait_for_the_tone(take, speaks)
    if case["set"] == "tremolo":
        _forget_later_notes(take, speaks)
    take.truth["held"][strong[-1] :][levels_db[strong[-1] :] < levels_db.max() - 48] = 0
    return take


def _mark_one_pitch(take: Take, span: slice) -> None:
    """Model-labelled: the pitch that plain YIN hears for most of the first second, if it does hear one."""
    frames = follow(take.samples[span.start * STEP_SAMPLES : span.stop * STEP_SAMPLES][:RATE], RATE)[8:]
    if len(frames) and np.mean(np.abs(frames.midi_pitch - np.median(frames.midi_pitch)) < 1) > 0.6:
        note = take.truth[span]
        note["midi_pitch"] = note["note_pitch"] = np.median(frames.midi_pitch)
        note["slack"], note["may_be_unpitched"][:4] = 1.2, True


def _forget_later_notes(take: Take, speaks: int) -> None:
    """A bowed tremolo may go on to other pitches, whose onsets nobody marked."""
    pitches = median_filter(Contours(take).midi_pitch[speaks + 10 :], count(0.25))
    if len(moved := np.flatnonzero(np.abs(pitches - np.median(pitches[: count(0.4)])) > 0.7)):
        later = take.truth[speaks + max(10, moved[0] - 10) :]
        later["onsets_known"], later["midi_pitch"], later["note_pitch"] = False, np.nan, np.nan


def _wait_for_the_tone(take: Take, speaks: int) -> None:
    """A soft flute may give breath and its low mode for 0.2 s. The note begins with its own pitch."""
    note_pitch = take.truth["note_pitch"][speaks + 1]
    frames = follow(take.samples[speaks * STEP_SAMPLES :][: RATE // 2], RATE)[::HOPS_A_STEP]
    late = (
        int(np.argmax(np.convolve(np.abs(frames.midi_pitch - note_pitch) < 1.5, np.ones(4), "valid") == 4))
        - 4
    )
    if note_pitch > 68 and late > 2:
        take.onsets_s += late * STEP_S
        before = take.truth[speaks : speaks + late]
        before["held"] = before["midi_pitch"] = np.nan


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
