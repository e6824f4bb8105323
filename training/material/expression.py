"""Gestures as curves of pitch and gain over a take, each marked in its truth as it is added."""

import numpy as np

from hairpin.dsp.clock import STEP_S
from training.material import curves
from training.material.curves import POINTS_A_SECOND, points
from training.material.take import Floats, Random, Take, log_uniform, steps, wander

DYNAMIC_RANGE_DB = 30.0
BLUR_S = 0.03  # the edge of a gesture is no sharper than this
ARRIVED_SEMITONES = 0.25
AFTER_TRILL_S = 0.3  # a trill's last note is part of it for this long


class Expression:
    def __init__(self, take: Take, random: Random) -> None:
        self.take, self.random = take, random
        count = points(take.seconds) + POINTS_A_SECOND
        self.bend: Floats = np.zeros(count)  # semitones
        self.dynamic_db: Floats = np.zeros(count)  # the level that the player means
        self.ripple_db: Floats = np.zeros(count)  # what comes and goes on top of it
        self.roughness: Floats = np.zeros(count)  # noise, as a share of the tone
        self.undertone: Floats = np.zeros(count)  # how deeply the cycles differ by turns, as in a growl
        self.slid: Floats = np.zeros(count)  # the part of the bend that slides made
        self.is_moving = np.zeros(count, bool)  # in a slide or a trill

    def mark(self, track: str, start: float, end: float, label: str, blur_s: float = BLUR_S) -> None:
        self.take.allow(track, start - blur_s, end + blur_s, label)
        self.take.label(track, start + blur_s / 2, end - blur_s / 2, label)

    def vibrato(self, start: float, end: float, depth: float, ripple_db: float) -> None:
        """`depth` and `ripple_db` are from trough to crest."""
        random, count = self.random, points(end - start)
        rate_hz = float(np.clip(random.normal(5.8, 1.0), 3.9, 8.5))
        phase = 2 * np.pi * curves.turns(random, count, rate_hz) + np.pi * random.integers(2)
        rise_s = min(random.choice([0, 0.1, 0.3]), (end - start) / 3)
        size = (
            curves.fades(count, rise_s, 0.04)
            * np.exp(random.uniform(0, 0.25) * wander(random, count, 250))
            / 2
        )
        lopsided = random.choice([0, 0.15]) * np.sin(2 * phase + random.uniform(0, 6.3))
        _add(self.bend, start, depth * size * (np.sin(phase) + lopsided))
        _add(self.ripple_db, start, ripple_db * size * np.sin(phase + random.uniform(0, 6.3)))
        self.take.allow("pitch", start, end + BLUR_S, "vibrato")
        if (end - start) * rate_hz > 2 and (depth > 0.18 or ripple_db > 3):
            self.mark("pitch", start + rise_s / 2, end, "vibrato")

    def trill(self, start: float, end: float, note_end: float) -> None:
        random, count = self.random, points(end - start)
        rate_hz = max(log_uniform(random, 4, 11), 3 / (end - start))
        interval = (
            random.choice([1, 1, 1, 2, 2, 2, 3, 3, 4])
            * random.uniform(0.75, 1.1)
            * random.choice([1, 1, 1, -1])
        )
        turns = curves.turns(random, count, rate_hz)
        away = (turns % 1 < random.uniform(0.33, 0.62)) & (turns < int(turns[-1] + 0.3))
        softest_s = (0.45 if abs(interval) > 1.5 else 0.27) / rate_hz
        wave = curves.smoothed(np.pad(away * 1.0, 60), log_uniform(random, 0.006, softest_s))[60:-60]
        changing = 4 * wave * (1 - wave)
        _add(self.bend, start, interval * wave)
        _add(self.ripple_db, start, random.normal(0, 3) * wave - random.choice([0, 2, 6, 10]) * changing)
        _add(self.roughness, start, random.choice([0, 0.1, 0.3, 0.6]) * changing)
        self.mark("pitch", start, start + np.flatnonzero(away)[-1] / POINTS_A_SECOND + 0.04, "trill")
        self.take.truth["onsets_known"][steps(start, start + 0.6 / rate_hz)] = False  # as yet it is a slur
        self.is_moving[points(start + 0.03) : points(min(end + AFTER_TRILL_S, note_end))] = True

    def slide(self, start: float, end: float, note_end: float, semitones: float, leap: float = 0.0) -> None:
        way = self.slide_way(start, end, semitones, leap)
        for curve in self.bend, self.slid:
            _add(curve, start, semitones * np.append(way, np.ones(points(note_end - end))))

    def slide_way(self, start: float, end: float, semitones: float, leap: float = 0.0) -> Floats:
        """Mark a slide, and return its progress. A quick one must be fairly even, or it would be a step.

        `leap` is the share that it covers at once, as when a finger first cracks a hole open.
        """
        way = curves.ramp(self.random, points(end - start), float(np.clip(4 * (end - start) - 0.3, 0.3, 1)))
        if leap:
            way = leap * curves.fades(len(way), 0.03, 0) + (1 - leap) * (1 - (1 - way) ** 1.5)
            _add(self.ripple_db, start - 0.03, -self.random.uniform(0, 9) * np.hanning(points(0.1)))
        label = "glissando_up" if semitones > 0 else "glissando_down"
        self.take.allow("pitch", start, end, label)
        self.mark("pitch", *(start + np.searchsorted(way, [0.03, 0.97]) / POINTS_A_SECOND), label)
        near = min(ARRIVED_SEMITONES / abs(semitones), 0.3)
        leaves, arrives = start + np.searchsorted(way, [near, 1 - near]) / POINTS_A_SECOND
        self.is_moving[points(leaves) : points(arrives)] = True
        rates = self.take.truth["semitones_per_s"][steps(start, end)]
        slopes = semitones * np.gradient(way) * POINTS_A_SECOND
        rates[:] = slopes[np.linspace(0, len(way) - 1, len(rates)).astype(int)]
        return way

    def scoop(self, start: float, end: float, semitones: float) -> None:
        """Into a note from so far below. Its foot is no note, and only a long one is surely a slide."""
        _add(self.bend, start, semitones * (curves.ramp(self.random, points(end - start), 0.7) - 1))
        self.take.allow("pitch", start, end + BLUR_S, "glissando_up" if semitones > 0 else "glissando_down")
        self.take.truth["semitones_per_s"][steps(start, end)] = np.nan

    def growl(self, start: float, end: float) -> None:
        """Or a creak: the pitch stays, though the waveform repeats only after two or three cycles."""
        random, count = self.random, points(end - start)
        size = curves.fades(count, log_uniform(random, 0.01, 0.2), log_uniform(random, 0.01, 0.2))
        size = size * np.exp(random.uniform(0, 0.4) * wander(random, count, 60))
        _add(self.undertone, start, np.minimum(1, log_uniform(random, 0.15, 0.9) * size))
        _add(self.roughness, start, random.choice([0, 0.1, 0.3]) * size)
        _add(self.bend, start, random.choice([0, 0.1, 0.25]) * size * wander(random, count, 9))

    def flutter(self, start: float, end: float) -> None:
        """The tongue's roll chops the breath, so level, pitch and noise pulse together."""
        random, count = self.random, points(end - start)
        phase = 2 * np.pi * curves.turns(random, count, log_uniform(random, 19, 44))
        pulses = np.sin(phase) + random.uniform(0, 0.4) * np.sin(2 * phase + random.uniform(0, 6.3))
        pulses *= curves.fades(count, 0.04, 0.04) * np.exp(0.25 * wander(random, count, 80))
        depth_db = log_uniform(random, 0.7, 7)
        _add(self.ripple_db, start, depth_db * pulses)
        _add(self.bend, start, random.normal(0, 0.1) * min(depth_db, 2) * pulses)
        _add(self.roughness, start, random.choice([0, 0.05, 0.2]) * np.maximum(0, 1 - pulses))
        self.mark("loudness", start, end, "tremolo")

    def tremolo(self, start: float, end: float) -> None:
        random, count = self.random, points(end - start)
        rate_hz = log_uniform(random, 4.5, 15)
        depth_db = log_uniform(random, 3.5 if rate_hz > 8.5 else 5.5, 18)
        turns = curves.turns(random, count, rate_hz)
        trough = 0.5 - 0.5 * np.cos(2 * np.pi * turns + np.pi / 2)
        if bowed := rate_hz > 8 and random.random() < 0.5:
            # Each turn of the bow stops the string, up bows differ from down bows, and a thick string lags.
            trough = np.minimum(1, trough**2 * np.exp(0.25 * wander(random, count, 70)))
            _add(self.roughness, start, log_uniform(random, 0.1, 1.2) * (trough + random.uniform(0, 0.3)))
            _add(self.ripple_db, start, random.uniform(0, 2) * np.sin(np.pi * turns))
            _add(self.bend, start, random.uniform(0, 0.6) * trough * wander(random, count, 40))
        in_amplitude = -20 * np.log10(1 - (1 - 10 ** (-depth_db / 20)) * trough)
        dips_db = in_amplitude if bowed or random.random() < 0.5 else depth_db * trough
        centre_db = random.choice([0, dips_db.mean()])
        _add(
            self.ripple_db,
            start,
            (centre_db - dips_db) * curves.fades(count, random.choice([0.01, 0.1]), 0.03),
        )
        self.mark("loudness", start, end, "tremolo")

    def sforzando(self, start: float, fall_s: float, size_db: float) -> float:
        """Returns when it is over."""
        shape = curves.accent(self.random, size_db, fall_s)
        _add(self.ripple_db, start, shape)
        end = start + len(shape) / POINTS_A_SECOND
        self.take.allow("loudness", start, end, "sforzando")
        self.mark(
            "loudness",
            start,
            start + np.flatnonzero(shape > 0.1 * size_db)[-1] / POINTS_A_SECOND,
            "sforzando",
        )
        return end

    def hairpin(self, start: float, end: float, size_db: float) -> None:
        way = curves.ramp(self.random, points(end - start), 1.0 if end - start < 2 else 0.6)
        self.dynamic_db[points(start) + len(way) :] += size_db
        _add(self.dynamic_db, start, size_db * way)
        label = "crescendo" if size_db > 0 else "decrescendo"
        self.take.allow("loudness", start, end, label)
        self.mark("loudness", *(start + np.searchsorted(way, [0.02, 0.98]) / POINTS_A_SECOND), label, 0.06)

    def mark_note_pitches(self, on_one_string: bool) -> None:
        """Once the notes are marked. Where a slide comes to rest is a note's pitch, unless it bends a string.

        No onset is taught there, since a scoop ends just as a slide does.
        """
        truth = self.take.truth
        at_steps = np.arange(len(truth)) * points(STEP_S)
        is_moving, slid = self.is_moving[at_steps], self.slid[at_steps]
        if on_one_string:
            is_moving |= np.abs(slid) > ARRIVED_SEMITONES
            truth["midi_pitch"][is_moving] = np.nan
        else:
            truth["note_pitch"] += slid
        truth["note_pitch"][is_moving & (truth["held"] == 1)] = 0

    def room_for(self, time: float, size_db: float) -> float:
        """A change of about this size, in a direction that the player's range allows."""
        now_db = self.dynamic_db[points(time)]
        up_db, down_db = -now_db, DYNAMIC_RANGE_DB + now_db
        rising = down_db < size_db or (up_db >= size_db and self.random.random() < 0.5)
        rising = up_db > down_db if max(up_db, down_db) < size_db else rising
        return min(size_db, up_db) if rising else -min(size_db, down_db)


def _add(curve: Floats, start: float, values: Floats) -> None:
    part = curve[points(start) :][: len(values)]
    part += values[: len(part)]
