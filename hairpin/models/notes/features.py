"""What the note network is shown each step. Nearly all of it is relative, so gain changes little."""

import math

import numpy as np

from hairpin.dsp.bands import BANDS, EAR
from hairpin.dsp.clock import STEP_S
from hairpin.dsp.followers import SILENCE_DB, decibels
from hairpin.dsp.network import squashed, tanh
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import Lanes, greater, highest, load, store, total
from hairpin.models.notes import novelty as spectra
from hairpin.models.notes.candidates import read_between
from hairpin.models.notes.room import PIANISSIMO_DB, ROOM, follow_room, prepare_room

KEPT_STEPS = 32
RANGE_DB = 60.0  # under the recent peak
QUIETEST_DB = -112.0  # no microphone is this quiet
GROUPS, BANDS_A_GROUP = 8, 4
RIPPLE_STEPS = 5  # the level of the lowest notes ripples once in this long
LEVEL_LAGS = (1, 2, 4, 8, 16, 30)
PITCH_LAGS = (1, 2, 3, 5, 8, 12, 16, 22, 30)
MAINS_HZ = (50.0, 60.0)
TONE_CLARITY, HIGHEST_HUM_PITCH = 0.97, 47.5

_BAND_FEATURES, _SPECTRUM_FEATURES = 6 * GROUPS, spectra.MEASURES * spectra.REGIONS
_LEVEL_FEATURES, _PITCH_FEATURES = 8 + len(LEVEL_LAGS), 8 + 2 * len(PITCH_LAGS)
FEATURE_COUNT = _BAND_FEATURES + _SPECTRUM_FEATURES + _LEVEL_FEATURES + _PITCH_FEATURES

_PAST = layout(
    bands_db=(np.float32, BANDS),
    total_db=np.float32,
    midi_pitch=np.float32,
    period=np.float32,
    clarity=np.float32,
)
FEATURES = layout(
    room=ROOM,
    past=(_PAST, KEPT_STEPS),
    by_band_db=(np.float32, (6, BANDS)),
    values=(np.float32, FEATURE_COUNT),
)


def prepare_features(features: Records) -> None:
    prepare_room(features["room"])
    past = features["past"]
    past["bands_db"] = past["total_db"] = SILENCE_DB
    past["midi_pitch"] = past["period"] = 60


@inline
def _ago(features: Record, steps: int) -> Record:
    return features.past[(features.room.steps - steps) & (KEPT_STEPS - 1)]


@realtime
def gather(features: Record, followers: Record, novelty: Record, choice: Record) -> None:
    """Set `values`."""
    now, power = _ago(features, -1), 0.0
    for band in range(BANDS):
        now.bands_db[band] = decibels(followers.band_power[band])
        power += followers.band_power[band] * EAR[band]
    now.total_db = max(decibels(power), QUIETEST_DB)
    now.midi_pitch, now.period, now.clarity = choice.midi_pitch, choice.period, choice.clarity
    is_tone = now.clarity > TONE_CLARITY and now.midi_pitch > HIGHEST_HUM_PITCH
    follow_room(features.room, now.bands_db, now.total_db, is_tone)
    values = features.values
    _describe_bands(values, features)
    values = values[_BAND_FEATURES:]
    for measure in range(spectra.MEASURES):
        for region in range(spectra.REGIONS):
            values[measure * spectra.REGIONS + region] = squashed(novelty.means_db[measure, region])
    _describe_level(values[_SPECTRUM_FEATURES:], features, followers.frame.level_db)
    _describe_pitch(values[_SPECTRUM_FEATURES + _LEVEL_FEATURES :], features, followers.yin, choice)


@inline
def _describe_bands(values: Samples, features: Record) -> None:
    """Bands are pooled in groups, so that which harmonic falls in which band matters little."""
    room, now = features.room, _ago(features, 0)
    lowest_db, measures = np.float32(max(room.peak_db - RANGE_DB, QUIETEST_DB)), features.by_band_db
    level_db, crest_db = _bands_db(now.bands_db, lowest_db), _bands_db(_ago(features, 1).bands_db, lowest_db)
    for steps in range(2, RIPPLE_STEPS + 1):
        crest_db = greater(crest_db, _bands_db(_ago(features, steps).bands_db, lowest_db))
    change_db = level_db - _bands_db(_ago(features, 8).bands_db, lowest_db)
    store(measures, 0, level_db)
    store(measures, BANDS, greater(level_db - _bands_db(room.floors_db, lowest_db), 0))
    store(measures, 2 * BANDS, greater(level_db - crest_db, 0))
    store(measures, 3 * BANDS, level_db - _bands_db(_ago(features, 2).bands_db, lowest_db))
    store(measures, 4 * BANDS, change_db)
    store(measures, 5 * BANDS, greater(change_db, 0 - change_db))
    for group in range(GROUPS):
        first = group * BANDS_A_GROUP
        values[6 * group] = (highest(load(measures, first, BANDS_A_GROUP)) - room.peak_db) / 20 + 1.5
        values[6 * group + 1] = 2 * tanh(highest(load(measures, BANDS + first, BANDS_A_GROUP)) / 25) - 1
        for i in range(2, 6):
            values[6 * group + i] = squashed(
                total(load(measures, i * BANDS + first, BANDS_A_GROUP)) / BANDS_A_GROUP
            )


@inline
def _bands_db(levels_db: Samples, lowest_db: np.float32) -> Lanes:
    return greater(load(levels_db, 0, BANDS), lowest_db)


@inline
def _describe_level(values: Samples, features: Record, level_db: float) -> None:
    room, total_db = features.room, _ago(features, 0).total_db
    values[0] = max(total_db - room.peak_db, -RANGE_DB) / 15 + 1
    values[1] = min(max(total_db - room.player_db, -RANGE_DB), 30.0) / 15 + 1
    values[2] = tanh((total_db - room.player_db + PIANISSIMO_DB) / 6)
    loudest_db = max(room.player_db, total_db)  # all there is to go on before anyone plays
    values[3] = 2 * tanh((loudest_db + 45) / 20)
    values[4] = math.exp(-min(room.steps * STEP_S / 0.15, 20.0))
    values[5] = min(max(level_db - total_db, -5.0), 25.0) / 10
    backdrop_db = min(room.backdrop_db, room.player_db)
    values[6] = 1.5 * tanh((total_db - backdrop_db) / 10)
    values[7] = min(room.player_db - backdrop_db, RANGE_DB) / 20 - 1.5
    for i, lag in enumerate(LEVEL_LAGS):
        values[8 + i] = squashed(total_db - max(_ago(features, lag).total_db, room.peak_db - RANGE_DB))


@inline
def _describe_pitch(values: Samples, features: Record, yin: Record, choice: Record) -> None:
    now = _ago(features, 0)
    values[0], values[1] = 2 * choice.probability - 1, 2 * choice.unpitched_probability - 1
    values[2] = 1 - 3 * math.sqrt(1 - yin.clarity)
    values[3] = 1 - 3 * math.sqrt(1 - choice.clarity)
    values[4] = (now.midi_pitch - 64) / 16
    for i, lag in enumerate((3, 10)):  # whether the waveform still repeats as it did
        values[5 + i] = 2 * math.sqrt(max(read_between(yin.normalised, _ago(features, lag).period), 0.0)) - 1
    values[7] = _like_hum(now.midi_pitch) if choice.clarity else 0.0
    for i, lag in enumerate(PITCH_LAGS):
        interval = now.midi_pitch - _ago(features, lag).midi_pitch
        values[8 + 2 * i] = 1.5 * tanh(interval)
        values[9 + 2 * i] = math.sqrt(min(abs(interval), 14.0))


@inline
def _like_hum(midi_pitch: float) -> float:
    """1 at the first harmonics of the mains, which lie a third of a semitone or more off any note."""
    hertz, nearest = 440 * 2 ** ((midi_pitch - 69) / 12), 1.0
    for mains_hz in MAINS_HZ:
        nearest = min(nearest, abs(hertz / mains_hz - 1), abs(hertz / (2 * mains_hz) - 1))
    return max(0.0, 1 - nearest / 0.02)
