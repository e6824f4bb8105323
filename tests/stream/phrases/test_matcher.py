import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from hairpin.errors import HairpinError
from hairpin.stream.phrases import matcher as matching
from hairpin.stream.phrases.matcher import MAX_WAITING_PHRASES, NICENESS, LiveMatcher
from training.signals.tunes import RATE, compose, play, save

PATIENCE_S = 300  # a first run compiles, at low priority


@pytest.mark.slow
def test_a_matcher_that_is_not_ready_says_so_and_answers_late_even_after_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(matching, "USUAL_START_S", 0)
    monkeypatch.setattr(matching, "CLOSING_WAIT_S", 4)
    answers, statuses, earlier = [], queue.SimpleQueue(), save(tmp_path / "a.wav", 1)
    with closing(LiveMatcher(tmp_path, lambda _, matches: answers.append(matches), statuses.put)) as matcher:
        os.kill(matcher._child.pid, signal.SIGSTOP)  # as if it compiled for longer than an answer may take
        threading.Timer(4.5, os.kill, (matcher._child.pid, signal.SIGCONT)).start()
        matcher.submit(1, play(compose(1), 3), RATE, None)
        assert statuses.get(timeout=PATIENCE_S).state == "preparing"
    assert [[found.file for found in matches] for matches in answers] == [[str(earlier)]]
    assert (statuses.get_nowait().state, statuses.empty()) == ("matching", True)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dtw", "skeleton"])
def test_a_live_phrase_matches_an_earlier_take_and_never_its_own_file(tmp_path, method):
    answers, statuses = queue.SimpleQueue(), []
    with closing(
        LiveMatcher(tmp_path, lambda *answer: answers.put(answer), statuses.append, method)
    ) as matcher:

        def perform(name, seed, take):
            matcher.submit(2, play(compose(seed), take), RATE, name and save(tmp_path / name, seed, take))
            channel, matches = answers.get(timeout=PATIENCE_S)
            assert channel == 2 and all(found.method == method for found in matches)
            return [(found.rank, found.file) for found in matches]

        assert perform(None, 1, 1) == []
        assert perform("a.wav", 1, 1) == []
        assert perform("b.wav", 2, 2) == []
        assert perform("c.wav", 1, 3) == [(1, str(tmp_path / "a.wav"))]
        os.utime(tmp_path / "a.wav", (0, 0))  # answered late, the first phrase still has no earlier take
        matcher.submit(2, play(compose(1), 1), RATE, tmp_path / "a.wav")
        assert answers.get(timeout=PATIENCE_S) == (2, [])
        assert os.getpriority(os.PRIO_PROCESS, matcher._child.pid) >= NICENESS
        matcher.submit(1, np.zeros(10, np.float32), RATE, None)
    assert answers.get_nowait() == (1, [])  # closing waited for it
    assert "warning" not in [status.state for status in statuses]
    assert not matcher._child.is_alive()


def test_a_stalled_or_dead_matcher_never_blocks_the_player(tmp_path):
    warnings = queue.SimpleQueue()

    def tell(status):
        if status.state == "warning":
            warnings.put(status.detail)

    with closing(LiveMatcher(tmp_path, lambda *_: None, tell)) as matcher:
        os.kill(matcher._child.pid, signal.SIGSTOP)
        for _ in range(MAX_WAITING_PHRASES + 1):
            matcher.submit(1, np.zeros(1_000_000, np.float32), RATE, None)
        assert "not matched" in warnings.get_nowait()
        matcher._child.kill()
        assert "has stopped" in warnings.get(timeout=PATIENCE_S)


def test_the_live_matcher_refuses_a_missing_library(tmp_path):
    with pytest.raises(HairpinError, match="does not exist"):
        LiveMatcher(tmp_path / "nowhere", print, print)


def test_the_live_matcher_dies_with_its_parent(tmp_path):
    script = (
        "import os, sys; from hairpin.stream.phrases.matcher import LiveMatcher;"
        "matcher = LiveMatcher(sys.argv[1], print, print); os.kill(os.getpid(), 9)"
    )
    # The child holds the same output pipes, so this returns only when it has gone too.
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, timeout=PATIENCE_S)
    assert done.returncode == -9
    assert b"Traceback" not in done.stderr
