"""Model-labelled gestures for real recordings.

Publishers marked only vibratos and techniques. The rest is read from the contours: a label is ruled out
where nothing moves that way, asked for where the movement is plain, and left open in between, so that a
doubtful case teaches nothing.
"""

import numpy as np
from scipy.ndimage import binary_closing, median_filter, uniform_filter1d

from hairpin.dsp.clock import STEP_S
from training.material.contours import WAVE_S, Contours, Flags, count, lasting, runs, widened
from training.material.dynamics import RAMPS
from training.material.recordings import Case
from training.material.take import Floats, Take, label_bits, steps

SLIDES = {1: "glissando_up", -1: "glissando_down"}
VIBRATO_RATES_HZ, TRILL_RATES_HZ = np.geomspace(4, 8.5, 8), np.geomspace(4, 13, 12)
EVEN_SETS = ("single plain", "single flute", "single vibrato", "single trill", "melody", "flutter")
PLUCKED_SETS = ("pluck", "plucked", "guitar")
SUNG_SETS = ("sung", "solfege", "voice")
MARKED = {"trill": "pitch", "vibrato": "pitch", "flutter": "loudness"}
OUTSTANDING_DB = 7.0


class Marks:
    def __init__(self, take: Take) -> None:
        self._truth = take.truth

    def only(self, track: str, where: Flags | slice, *labels: str) -> None:
        self._truth[track][where] = label_bits(track, *labels)

    def also(self, track: str, where: Flags | slice, *labels: str) -> None:
        self._truth[track][where] |= label_bits(track, *labels)


def mark_gestures(take: Take, case: Case) -> None:
    contours, marks = Contours(take), Marks(take)
    _mark_background(take, contours, marks)
    _mark_waves(take, case, contours, marks)
    _mark_slides(take, case, contours, marks)
    _mark_dynamics(take, case, contours, marks)
    for label, start, end in case.get("marks", ()):
        if track := MARKED.get(label):
            marks.also(track, steps(start - 0.25, end + 0.25), label.replace("flutter", "tremolo"))
            marks.only(track, steps(start + 0.08, end - 0.08), label.replace("flutter", "tremolo"))
    take.truth["semitones_per_s"] = _slide_rates(take, contours)


def _mark_background(take: Take, contours: Contours, marks: Marks) -> None:
    for track in "loudness", "pitch":
        marks.only(track, slice(None), "none")
        marks.also(track, widened(contours.sounding, 0.4), "steady")
    phrase = binary_closing(contours.sounding, np.ones(count(0.3)))
    marks.only("loudness", ~widened(~phrase, 0.15), "steady")
    is_level = np.abs(contours.midi_pitch - median_filter(contours.midi_pitch, count(0.4))) < 0.25
    marks.only("pitch", ~widened(~(is_level & contours.clear), 0.3), "steady")


def _mark_waves(take: Take, case: Case, contours: Contours, marks: Marks) -> None:
    depth, share = contours.wave(VIBRATO_RATES_HZ)
    is_marked = "vibrato" in case
    marks.also(
        "pitch",
        widened(lasting((depth > 0.1) & (share > (0.75 if is_marked else 0.62)), 0.14), WAVE_S),
        "vibrato",
    )
    if take.kind in ("chorale", "played", "violin", "single flute", "single swell", *SUNG_SETS):
        widest = 3.5 if take.kind in SUNG_SETS else 1.2  # as wide as this, an instrument may be trilling
        marks.only(
            "pitch", widened(lasting((depth > 0.2) & (depth < widest) & (share > 0.8), 0.3), 0.2), "vibrato"
        )
    for start, end in case.get("vibrato", ()):
        marks.also("pitch", steps(start - 0.1, end + 0.1), "vibrato")
        marks.only("pitch", steps(start + 0.03, end - 0.03), "vibrato")
    body = _body(contours)
    depth, share = contours.wave(TRILL_RATES_HZ)
    alternating = widened(lasting((depth > 0.6) & (share > 0.55), 0.25), WAVE_S)
    if take.kind in ("played", "plucked", "guitar", "violin", "dizi"):
        marks.also("pitch", alternating, "trill")
        marks.also("loudness", widened(_quick_notes(take), 0.3), "tremolo")
    elif take.kind == "single trill":
        marks.also("pitch", slice(None), "trill")
        marks.only("pitch", body & lasting(depth > 0.35, 0.4), "trill")
    elif take.kind == "single vibrato":
        marks.also("pitch", slice(None), "vibrato")
        marks.only("pitch", body & lasting(depth > 0.15, 0.3), "vibrato")
    elif take.kind == "single tremolo":
        marks.also("pitch", slice(None), "none", "vibrato")
        marks.also("loudness", slice(None), "tremolo")
        marks.only("loudness", body, "tremolo")


def _mark_slides(take: Take, case: Case, contours: Contours, marks: Marks) -> None:
    for sign, label in SLIDES.items():
        if take.kind == "single glissando":
            marks.also("pitch", widened(contours.slides(sign, 0.4, 0.08, 0.3), 0.2), label, "none")
            marks.only("pitch", contours.slides(sign, 1.0, 0.25, 0.9), label)
        elif take.kind in ("sung", "solfege"):  # these singers meant steps
            quick, slow = contours.slides(sign, 2.5, 0.2, 4), contours.slides(sign, 1.3, 0.45, 1)
            marks.also("pitch", widened(quick | slow, 0.15), label)
        elif take.kind in ("played", "plucked", "vibrato", "voice", "violin", "guitar", "dizi"):
            slides = contours.slides(sign, 0.8, 0.13, 3) | contours.slides(sign, 0.7, 0.2, 1)
            is_free = take.truth["pitch"] != label_bits("pitch", "vibrato")
            marks.also("pitch", widened(slides, 0.1) & is_free, label)
            marks.only("pitch", contours.slides(sign, 1.5, 0.22, 3) & is_free, label)
    for _, start, end in (mark for mark in case.get("marks", ()) if mark[0] == "glissando"):
        marks.also("pitch", steps(start - 0.05, end + 0.05), *SLIDES.values())
        for sign, label in SLIDES.items():
            for run in runs(contours.slides(sign, 0.6, 0.07, 0.8)):
                if min(run.stop * STEP_S, end) - max(run.start * STEP_S, start) > 0.06:
                    marks.only("pitch", run, label)
        if take.kind == "dizi":
            _mark_portamento(contours, marks, steps(start, end))


def _mark_portamento(contours: Contours, marks: Marks, span: slice) -> None:
    """A finger may cover half of the way at once. By the publisher's mark, it is a slide all the same."""
    moved = contours.midi_pitch[span] - contours.midi_pitch[span.start]
    if abs(moved[-1]) > 0.6:
        first, last = (span.start + int(np.argmax(moved / moved[-1] > share)) for share in (0.1, 0.93))
        marks.only("pitch", slice(first, last + 1), SLIDES[int(np.sign(moved[-1]))])


def _slide_rates(take: Take, contours: Contours) -> Floats:
    """The pitch's own slope in a sure slide, and 0 where there can be none."""
    labels, slides = take.truth["pitch"], label_bits("pitch", *SLIDES.values())
    rates = np.gradient(uniform_filter1d(contours.midi_pitch, count(0.12))) / STEP_S
    return np.where(labels & slides == 0, 0, np.where(labels & ~np.uint8(slides) == 0, rates, np.nan))


def _mark_dynamics(take: Take, case: Case, contours: Contours, marks: Marks) -> None:
    if take.kind == "single swell":
        _mark_swell(contours, marks)
    elif take.kind not in (*EVEN_SETS, "pluck"):
        windows_s = (1.6, 2.5, 4, 6) if take.kind in PLUCKED_SETS else (1.2, 2, 3.5, 6)
        for sign, label in RAMPS.items():
            marks.also("loudness", contours.ramps(sign, 8.5, windows_s), label)
        for sign, label in RAMPS.items() if take.kind not in PLUCKED_SETS else ():
            marks.only("loudness", contours.plain_ramps(sign, 12.5, windows_s[1:]), label)
    if take.kind in ("vibrato", "voice", "violin", "guitar", "dizi"):  # their onsets are not marked
        leaps = contours.level_db > np.roll(contours.line_db, count(0.35)) + OUTSTANDING_DB
        marks.also("loudness", widened(leaps, 0.5), "sforzando")
    elif "sforzando" not in case.get("absent", ()) and len(take.onsets_s) > 1:
        peaks_db = [contours.level_db[steps(onset, onset + 0.15)].max(initial=-99) for onset in take.onsets_s]
        for i, onset in enumerate(take.onsets_s[1:], 1):
            if peaks_db[i] > max(peaks_db[max(0, i - 3) : i]) + OUTSTANDING_DB:
                marks.also("loudness", steps(onset, onset + 0.5), "sforzando")


def _mark_swell(contours: Contours, marks: Marks) -> None:
    smooth_db, body = uniform_filter1d(contours.level_db, count(0.5)), _body(contours, 30)
    before_peak = np.arange(len(body)) < np.argmax(smooth_db)
    near_peak = smooth_db > smooth_db.max() - 1.5
    for (sign, label), side in zip(RAMPS.items(), (before_peak, ~before_peak), strict=True):
        marks.also("loudness", (side | near_peak) & widened(body, 1), label)
        trend = sign * np.gradient(uniform_filter1d(smooth_db, count(1.2))) / STEP_S
        marks.only(
            "loudness", binary_closing(side & (trend > 1), np.ones(count(1.5))) & body & ~near_peak, label
        )


def _body(contours: Contours, under_peak_db: float = 12) -> Flags:
    """A single note without its attack and its release."""
    smooth_db = uniform_filter1d(contours.level_db, count(0.15))
    strong = runs(smooth_db > smooth_db.max() - under_peak_db)
    body = np.zeros(len(contours.level_db), bool)
    body[strong[0].start + count(0.1) : strong[-1].stop - count(0.15)] = True
    return body


def _quick_notes(take: Take) -> Flags:
    quick = np.zeros(len(take.truth), bool)
    for first, fifth in zip(take.onsets_s, take.onsets_s[4:], strict=False):
        quick[steps(first, fifth)] |= fifth - first < 0.5
    return quick
