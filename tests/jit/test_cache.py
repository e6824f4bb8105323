"""The kernel cache, in a copy of the package that holds two tiny kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hairpin

pytestmark = pytest.mark.slow

CALLEE = "from hairpin.jit import inline\n\n@inline\ndef offset():\n    return {}\n"
CALLER = """
from hairpin.callee import offset
from hairpin.jit import realtime

@realtime
def add(x):
    return x + offset()
"""
PROGRAM = "from hairpin.caller import add; print(add(1), 'cached' if add.stats.cache_hits else 'compiled')"


@pytest.fixture
def package(tmp_path):
    (tmp_path / "hairpin").mkdir()
    for folder in "jit", "system":
        shutil.copytree(Path(hairpin.__file__).parent / folder, tmp_path / "hairpin" / folder)
    shutil.copy(hairpin.__file__, tmp_path / "hairpin")
    (tmp_path / "hairpin" / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "hairpin" / "caller.py").write_text(CALLER)
    return tmp_path


def run(package):
    environment = {**os.environ, "HAIRPIN_CACHE": str(package / "cache")}
    done = subprocess.run(
        [sys.executable, "-Bc", PROGRAM], cwd=package, env=environment, capture_output=True, text=True
    )
    assert done.stderr == ""
    return done.stdout.strip()


def test_a_kernel_is_cached_until_something_that_it_calls_changes(package):
    assert [run(package), run(package)] == ["2 compiled", "2 cached"]
    (package / "hairpin" / "callee.py").write_text(CALLEE.format(5))
    assert run(package) == "6 compiled"


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:-600] + bytes(500) + data[-100:]]
)
def test_a_damaged_cache_is_rebuilt(package, suffix, damage):
    run(package)
    (path,) = (package / "cache").rglob(f"*{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(package), run(package)] == ["2 compiled", "2 cached"]
