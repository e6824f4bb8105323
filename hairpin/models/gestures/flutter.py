"""Flutter-tongue: a slight ripple of loudness, too fast for the gesture network's frames to show."""

import math

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S
from hairpin.dsp.followers import SMOOTHING_S, flushed
from hairpin.dsp.state import Record, layout
from hairpin.jit import inline

RATES_HZ = np.geomspace(19, 47, 6)  # a tongue rolls at 20 to 45 Hz
RINGING_CYCLES = 2.0
MEMORY_S = 0.1
LARGEST_MOVE_DB = 1.5  # in a hop; an attack would ring in the resonators for long
OWN_RIPPLE_WIDTH_HZ = 3.0
_ANGLES = 2 * np.pi * RATES_HZ * HOP_S
_POLES = np.exp((1j - 1 / (2 * np.pi * RINGING_CYCLES)) * _ANGLES)
# To a depth from trough to crest, undoing the resonator, the difference and the follower's smoothing.
_DEPTH_GAINS = 2 * (1 - abs(_POLES)) / np.sin(_ANGLES / 2) * np.hypot(1, _ANGLES * SMOOTHING_S / HOP_S)

FLUTTER = layout(
    loudness_db=np.float64,
    ringing=(np.float64, (len(RATES_HZ), 2)),
    turning=(np.float64, (len(RATES_HZ), 2)),  # the mean of each phasor over the one a hop before
    depths_db=(np.float32, len(RATES_HZ)),
    depth_db=np.float32,  # of the deepest ripple
    rate_hz=np.float32,
)


@inline
def follow_hop(flutter: Record, loudness_db: float) -> None:
    move_db = min(max(loudness_db - flutter.loudness_db, -LARGEST_MOVE_DB), LARGEST_MOVE_DB)
    flutter.loudness_db = loudness_db
    for i in range(len(RATES_HZ)):
        ringing, turning = flutter.ringing[i], flutter.turning[i]
        before = complex(ringing[0], ringing[1])
        now = before * _POLES[i] + move_db
        turn = now * before.conjugate()
        ringing[0], ringing[1] = flushed(now.real), flushed(now.imag)
        turning[0] = flushed(turning[0] + (turn.real - turning[0]) * (HOP_S / MEMORY_S))
        turning[1] = flushed(turning[1] + (turn.imag - turning[1]) * (HOP_S / MEMORY_S))


@inline
def measure(flutter: Record) -> None:
    """Set the depths and the rate."""
    deepest = 0
    for i in range(len(RATES_HZ)):
        turning = flutter.turning[i]
        flutter.depths_db[i] = _DEPTH_GAINS[i] * math.sqrt(math.sqrt(turning[0] ** 2 + turning[1] ** 2))
        deepest = i if flutter.depths_db[i] > flutter.depths_db[deepest] else deepest
    turning = flutter.turning[deepest]
    flutter.rate_hz = math.atan2(turning[1], turning[0]) * FRAME_RATE_HZ / (2 * math.pi)
    detuning = 2 * math.pi * RINGING_CYCLES * min(abs(flutter.rate_hz / RATES_HZ[deepest] - 1), 0.1)
    flutter.depth_db = flutter.depths_db[deepest] * math.sqrt(1 + detuning**2)


@inline
def like_own_ripple(flutter: Record, midi_pitch: float) -> float:
    """1 where the ripple is the tone's own: its harmonics beat at its frequency, which the hops alias."""
    hertz = 440 * math.exp((midi_pitch - 69) * (math.log(2) / 12))
    nearest_hz = OWN_RIPPLE_WIDTH_HZ
    for beat_hz in hertz, 2 * hertz:
        alias_hz = abs(beat_hz - FRAME_RATE_HZ * math.floor(beat_hz / FRAME_RATE_HZ + 0.5))
        nearest_hz = min(nearest_hz, abs(alias_hz - flutter.rate_hz))
    return 1 - nearest_hz / OWN_RIPPLE_WIDTH_HZ
