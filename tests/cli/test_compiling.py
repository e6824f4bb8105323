"""What a user sees while kernels are compiled."""

import os
import subprocess
import sys
from itertools import pairwise

import pytest
import soundfile

from hairpin.system.compiling import NOTICE
from training.signals.drills import RATE, detached

pytestmark = pytest.mark.slow

FIRST_PROCESSOR = """
import hairpin
from hairpin.system.compiling import watching_compilation
with watching_compilation(print):
    hairpin.Processor(48000)
"""


def run(cache, *arguments):
    environment = os.environ | {"HAIRPIN_CACHE": str(cache)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_match_says_that_it_compiles_and_only_the_first_time(tmp_path):
    (library := tmp_path / "takes").mkdir()
    soundfile.write(take := library / "take.wav", detached([-20, -24, -18], 0.3, 0.1), RATE)
    first, second = (run(tmp_path, "-m", "hairpin", "match", "--library", library, take) for _ in range(2))
    assert first.stderr.startswith(f"{NOTICE}.\n") and first.stderr.count(f"{NOTICE}.") == 1
    assert NOTICE not in second.stderr and second.stdout == first.stdout


def test_adsr_says_that_it_compiles_and_leaves_the_live_path_compiled(tmp_path):
    soundfile.write(take := tmp_path / "take.wav", detached([-20, -24, -18], 0.3, 0.1), RATE)
    first, second = (run(tmp_path, "-m", "hairpin", "adsr", "--json", take) for _ in range(2))
    assert first.stderr.startswith(f"{NOTICE}.\n") and first.stderr.count(f"{NOTICE}.") == 1
    assert NOTICE not in second.stderr and second.stdout == first.stdout
    assert run(tmp_path, "-c", FIRST_PROCESSOR).stdout == ""


def test_the_first_processors_progress_moves_in_small_steps_and_the_second_compiles_nothing(tmp_path):
    shares = [float(line) for line in run(tmp_path, "-c", FIRST_PROCESSOR).stdout.split()]
    shares = shares[: shares.index(1.0)]
    assert shares[0] == 0 and shares[-1] > 0.7
    assert all(0 <= later - earlier < 0.25 for earlier, later in pairwise(shares))
    assert run(tmp_path, "-c", FIRST_PROCESSOR).stdout == ""
