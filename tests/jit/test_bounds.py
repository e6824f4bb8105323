"""The whole chain, compiled so that every index and every row of lanes is checked."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import numpy as np
import pytest
from hairpin.dsp.synth import hiss, tone
from hairpin.jit import realtime
from hairpin.jit.lanes import load, total
from hairpin.stream.demo_solo import demo_performance
from tests.models.following.playing import follower_of, names_in, play, then, tune
from tests.support.listening import listen

with pytest.raises(IndexError):
    realtime(lambda values: total(load(values, 1, 16)))(np.zeros(16, np.float32))

for rate, vocabulary, cap_s in (44_100, "default", 2), (16_000, "bloit2010", 10), (4_000, "default", 0.05):
    sweep = tone([(0, 15), (12, 105)], [(0, -30), (12, -10)], rate)  # one note, longer than any history
    solo = np.concatenate([demo_performance(rate), sweep, hiss(rate, -10)])
    duet = np.stack([solo, solo[::-1]], axis=1)
    assert listen(duet, rate, channels=[1, 2], vocabulary=vocabulary, latency_cap_s=cap_s, notes=True)
assert listen(demo_performance(384_000)[:384_000], 384_000)
for count in 3, 300:  # to the last note, and on past it
    assert names_in(play(follower_of(tune(0, count)), then(tune(0, count), tune(1))))
"""


@pytest.mark.slow
def test_no_kernel_goes_past_an_array():
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
