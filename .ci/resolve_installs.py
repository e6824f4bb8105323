"""Resolve the install for each system and Python that musicians have, without needing any of them.

Each must be possible from wheels alone, as the README's command asks. And a plain `pip install` must be
steered, by the markers in pyproject.toml, past the source archives that no musician's computer can build.
`uv run` locks all systems and extras at once, so each must also get wheels from that one lock.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from uv import find_uv_bin

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
SYSTEMS = {
    "macOS, Intel": "x86_64-apple-darwin",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "Windows": "x86_64-pc-windows-msvc",
    "Linux, ARM": "aarch64-manylinux_2_36",  # Raspberry Pi OS 12
    "Linux, x86": "x86_64-manylinux_2_35",  # Ubuntu 22.04
}
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
OLDEST_MACOS = "13.0"
HARD_TO_BUILD = ("numba", "llvmlite", "av")  # they need LLVM's or FFmpeg's sources


class UnresolvableError(Exception):
    pass


def uv(*arguments: str | Path) -> str:
    command = [find_uv_bin(), *arguments, "--python", sys.executable, "--no-header", "--no-annotate"]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise UnresolvableError(done.stderr.strip())
    return done.stdout


def resolve(requirements: Path, platform: str, python: str, *flags: str) -> dict[str, str]:
    """The version of each package."""
    target = "--python-platform", platform, "--python-version", python
    pins = uv("pip", "compile", requirements, *target, *flags)
    return dict(line.split("==") for line in pins.splitlines())


def lock(folder: Path) -> Path:
    """The pins that `uv run` would install, with their markers. The checkout is left without a lock."""
    shutil.copy(PROJECT, folder)
    pins = folder / "locked.txt"
    pins.write_text(uv("export", "--project", folder, "--no-emit-project", "--no-hashes"))
    return pins


def check(platform: str, python: str, locked: Path) -> tuple[bool, str]:
    """Whether the install works, and what it gets or why not."""
    try:
        wheels = resolve(PROJECT, platform, python, "--only-binary", ":all:")
        plain = resolve(PROJECT, platform, python)
        resolve(locked, platform, python, "--only-binary", ":all:")
    except UnresolvableError as error:
        return False, str(error)
    if built := [f"{name} {plain[name]}" for name in HARD_TO_BUILD if plain[name] != wheels[name]]:
        return False, f"plain pip would build {', '.join(built)}. Add a marker to pyproject.toml."
    return True, ", ".join(f"{name} {wheels[name]}" for name in HARD_TO_BUILD)


def main() -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        locked = lock(Path(folder))
        for (system, platform), python in product(SYSTEMS.items(), PYTHONS):
            works, detail = check(platform, python, locked)
            failures += not works
            print(f"{'ok' if works else 'FAILED':<7}{system:<22}Python {python}  {detail}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
