import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from hairpin import Processor
from tests.support.command import without_compiling

SHARED = Path(__file__).resolve().parents[2] / "shared"
SLOW_FIXTURES = {"jack", "pure_data", "launch", "start_live", "shared"}  # real time, and the recordings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A background job ignores SIGINT, and so would every command that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    if session.config.getoption("numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and no core is spare
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every command would parse the source afresh
        Processor(48_000)  # compile once, and not in every worker at the same time


@pytest.hookimpl(tryfirst=True)  # before -m reads the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI must run every test: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "corpus").is_dir():
        pytest.skip("needs the recordings in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def corpus(shared):
    return shared / "corpus"


@pytest.fixture(scope="session")
def run_hairpin():
    """Run the real command line in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "hairpin", *map(str, arguments)]
        done = subprocess.run(command, **{"capture_output": True, "text": True, "timeout": 600, **options})
        if isinstance(done.stderr, str):
            done.stderr = without_compiling(done.stderr)
        return done

    return run
