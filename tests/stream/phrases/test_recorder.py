import errno
import json
import os
import queue
import resource
import subprocess
import sys
import threading
import time
import tracemalloc
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import read_mono
from hairpin.models.events import PhaseEvent, ProfileEvent
from hairpin.stream.demo_solo import demo_performance
from hairpin.stream.phrases import recorder as recorder_module
from hairpin.stream.phrases import track
from hairpin.stream.phrases.cutter import PhraseCutter
from hairpin.stream.phrases.recorder import Recorder
from hairpin.stream.phrases.sidecar import NewerSidecarError, decode_sidecar, encode_sidecar
from hairpin.stream.processor import Processor
from tests.support.paths import FIXTURES, ROOT

RATE = 8000
TAKE = np.random.default_rng(1).uniform(-1.5, 1.5, 140 * RATE).astype(np.float32)


def notes(*bounds, channel=1):
    """The events of notes from start to end, reported a little late as the processor does."""
    return [
        PhaseEvent(channel, phase, number, time, time + delay, -20.0)
        for number, (start, end) in enumerate(bounds, 1)
        for phase, time, delay in (("attack", start, 0.01), ("off", end, 0.05))
    ]


def between(start, end, take=TAKE):
    return take[round(start * RATE) : round(end * RATE)]


def blocks(events, start, end, take=TAKE, block_frames=800):
    for first in range(round(start * RATE), round(end * RATE), block_frames):
        last = min(first + block_frames, round(end * RATE))
        yield take[first:last], [e for e in events if first < round(e.at * RATE) <= last]


class Session:
    def __init__(self, folder, events, channels=(1,), take=TAKE):
        self.phrases, self.warnings, self._events, self._take = [], [], events, take
        self.recorder = Recorder(folder, RATE, channels, self.phrases.append, self.warnings.append)

    def play(self, start, end):
        for block, events in blocks(self._events, start, end, self._take):
            self.recorder.feed(block, events)
        return self

    def close(self):
        self.recorder.close()
        return self

    def bounds(self):
        return [(p.start, round(p.start + len(p.samples) / RATE, 3)) for p in self.phrases]


def sidecar_of(path):
    return json.loads(path.with_suffix(".json").read_text())


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def draft_bytes(folder, suffix):
    try:
        return b"".join(path.read_bytes() for path in folder.glob(f".*.{suffix}"))
    except FileNotFoundError:  # it has just been finished
        return b""


def test_phrases_are_cut_at_rests_and_saved_exactly_with_their_events(tmp_path):
    session = Session(tmp_path, notes((1, 2), (2.3, 3), (5, 6))).play(0, 8).close()
    assert session.bounds() == [(0.75, 3.25), (4.75, 6.25)]
    assert sorted(tmp_path.glob("*.wav")) == [phrase.path for phrase in session.phrases]
    assert (len(list(tmp_path.iterdir())), session.warnings) == (4, [])
    for phrase, bounds in zip(session.phrases, session.bounds(), strict=True):
        np.testing.assert_array_equal(phrase.samples, between(*bounds))
        np.testing.assert_array_equal(soundfile.read(phrase.path, dtype="float32")[0], between(*bounds))
    sidecar = sidecar_of(session.phrases[1].path)
    assert [sidecar[key] for key in ("version", "start", "frames", "ending")] == [1, 4.75, 12_000, "rest"]
    assert [(e["phase"], e["start"], e["at"]) for e in sidecar["events"]] == [
        ("attack", 0.25, 0.26),
        ("off", 1.25, 1.3),
    ]


def test_with_the_real_processor_every_note_is_kept_from_before_its_attack(tmp_path):
    opening = between(0, 3.4, demo_performance(RATE))  # three notes, from 0.5 s to 3.15 s
    take = np.tile(np.concatenate([opening, *[between(0, 0.4, opening)] * 6]), 2)
    processor = Processor(RATE)
    session = Session(tmp_path, processor.process(take) + processor.flush(), take=take).play(0, 11.6).close()
    np.testing.assert_allclose(session.bounds(), [(0.25, 3.4), (6.05, 9.2)], atol=0.1)
    for phrase in session.phrases:
        attacks = [e["start"] for e in sidecar_of(phrase.path)["events"] if e.get("phase") == "attack"]
        assert attacks == pytest.approx([0.25, 2.15, 2.55], abs=0.05)


def test_a_phrase_arrives_during_the_rest_after_it_even_without_a_folder():
    session = Session(None, notes((0, 1))).play(0, 1.6)
    wait_for(lambda: session.phrases)
    assert (session.close().bounds(), session.phrases[0].path) == ([(0, 1.25)], None)


def test_each_channel_has_phrases_of_its_own(tmp_path):
    take = np.column_stack([TAKE, TAKE / 2, TAKE / 4])
    session = Session(tmp_path, notes((1, 2), channel=3) + notes((4, 5)), (3, 1), take).play(0, 6).close()
    by_channel = {phrase.channel: phrase for phrase in session.phrases}
    np.testing.assert_array_equal(by_channel[3].samples, between(0.75, 2.25) / 4)
    np.testing.assert_array_equal(by_channel[1].samples, between(3.75, 5.25))
    assert by_channel[3].path.name.endswith("-ch3.wav")


def test_a_crescendo_over_detached_notes_stays_in_one_phrase():
    swell = [
        ProfileEvent(1, "loudness", "crescendo", s, 1, 1, at, at, 9, 1)
        for s, at in (("start", 1.5), ("end", 4.9))
    ]
    events = sorted(notes((1, 2), (3, 4)) + swell, key=lambda event: event.at)
    assert Session(None, events).play(0, 7).close().bounds() == [(0.75, 4.25)]


def test_a_phrase_without_a_rest_is_split_at_a_minute_and_loses_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "MAX_BACKLOG_S", 1000)  # the test plays far faster than life
    session = Session(tmp_path, notes((1, 130))).play(0, 140).close()
    assert session.bounds() == [(0.75, 60.75), (60.75, 120.75), (120.75, 130.25)]
    assert [sidecar_of(phrase.path)["ending"] for phrase in session.phrases] == ["limit", "limit", "rest"]
    saved = np.concatenate([soundfile.read(phrase.path, dtype="float32")[0] for phrase in session.phrases])
    np.testing.assert_array_equal(saved, between(0.75, 130.25))


@given(st.integers(100, 80_000), st.lists(st.integers(6, 120), min_size=2, max_size=12))
def test_the_cuts_do_not_depend_on_the_block_size(block_frames, steps):
    times = np.cumsum(steps[: len(steps) // 2 * 2]) / 100
    events = notes(*times.reshape(-1, 2))

    def cuts(size):
        cutter = PhraseCutter(RATE)
        found = [cut for block in blocks(events, 0, 16, block_frames=size) for cut in cutter.feed(*block)]
        return [(cut.first_frame, cut.samples.tobytes(), cut.events) for cut in found]

    assert cuts(block_frames) == cuts(128)
    assert [event for cut in cuts(block_frames) for event in cut[2]] == events


def test_an_hour_of_silence_holds_only_seconds_of_audio():
    cutter = PhraseCutter(RATE)
    tracemalloc.start()
    assert not any(cutter.feed(between(0, 1), []) for _ in range(3600))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < between(0, 20).nbytes


def test_a_short_gap_becomes_silence_and_a_long_one_ends_the_phrase(tmp_path):
    session = Session(tmp_path, notes((1, 5), (9.1, 10))).play(0, 2)
    session.recorder.skip(RATE // 10)
    session.play(2.1, 3).recorder.skip(6 * RATE)
    session.play(9, 11).close()
    assert session.bounds() == [(0.75, 3), (9, 10.25)]
    bridged = np.concatenate([between(0.75, 2), np.zeros(RATE // 10), between(2.1, 3)])
    np.testing.assert_array_equal(session.phrases[0].samples, bridged)
    np.testing.assert_array_equal(session.phrases[1].samples, between(9, 10.25))
    assert sidecar_of(session.phrases[0].path)["ending"] == "gap"


def test_switching_on_keeps_the_whole_phrase_and_switching_off_stops_at_once(tmp_path):
    session = Session(tmp_path, notes((1, 2), (4, 8)))
    session.recorder.recording = False
    session.play(0, 5).recorder.recording = True
    session.play(5, 6).recorder.recording = False
    session.play(6, 9).close()
    assert session.bounds() == [(0.75, 2.25), (3.75, 6), (6, 8.25)]
    assert [phrase.path for phrase in session.phrases] == [None, *tmp_path.glob("*.wav"), None]


def _refuse_links(*_):
    raise OSError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize("link", [os.link, _refuse_links], ids=["links", "memory card"])
def test_no_file_is_ever_overwritten(tmp_path, monkeypatch, link):
    class StoppedClock(datetime):
        @classmethod
        def now(cls):
            return cls(2026, 5, 1, 20, 30)

    monkeypatch.setattr(track, "datetime", StoppedClock)
    monkeypatch.setattr(os, "link", link)
    mine = [tmp_path / "20260501-203000-ch1.wav", tmp_path / "20260501-203000-ch1_2.json"]
    for path in mine:
        path.write_text("mine")
    names = [Session(tmp_path, notes((1, 2))).play(0, 3).close().phrases[0].path.name for _ in range(2)]
    assert names == ["20260501-203000-ch1_3.wav", "20260501-203000-ch1_4.wav"]
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert len(list(tmp_path.iterdir())) == 6


def test_a_stalled_worker_never_holds_up_the_live_path_and_the_clock_stays_true():
    phrases, go_on, warnings = queue.Queue(), threading.Event(), []
    recorder = Recorder(None, RATE, (1,), lambda phrase: (phrases.put(phrase), go_on.wait()), warnings.append)
    events = notes((0, 1), (10, 60), (101, 102))
    for block in blocks(events, 0, 2):
        recorder.feed(*block)
    phrases.get(timeout=60)
    for block in blocks(events, 2, 100):
        recorder.feed(*block)
    go_on.set()
    cut_short = phrases.get(timeout=60)
    for block in blocks(events, 100, 103):
        recorder.feed(*block)
    recorder.close()
    assert 10 < len(cut_short.samples) / RATE < 13
    np.testing.assert_array_equal(phrases.get_nowait().samples, between(100.75, 102.25))
    assert "fell behind" in warnings[0]


def test_a_folder_that_cannot_be_written_is_refused_at_once(tmp_path):
    (tmp_path / "takes").touch()
    with pytest.raises(HairpinError, match=r"Cannot record in .*takes: it is a file"):
        Session(tmp_path / "takes", [])


def record_until_killed(folder):
    Session(Path(folder), notes((1, 2), (4, 99))).play(0, 7)
    sys.stdin.read()


def record_on_a_small_disk(folder):
    resource.setrlimit(resource.RLIMIT_FSIZE, (between(0, 2).nbytes,) * 2)
    session = Session(Path(folder), notes((1, 2), (4, 9), (11, 12))).play(0, 13).close()
    print(json.dumps([[phrase.path is not None for phrase in session.phrases], session.warnings]))


def in_a_process(function, folder):
    code = f"from tests.stream.phrases.test_recorder import {function.__name__} as run; run({str(folder)!r})"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-B", "-c", code], cwd=ROOT, **pipes)


def test_after_a_kill_finished_phrases_are_whole_and_the_last_is_recovered(tmp_path):
    with in_a_process(record_until_killed, tmp_path) as process:
        wait_for(lambda: len(draft_bytes(tmp_path, "part")) > between(3.75, 7).nbytes)
        wait_for(lambda: b"attack" in draft_bytes(tmp_path, "journal"))
        assert Session(tmp_path, []).close().warnings == []  # a living recorder's draft is left alone
        process.kill()
    (finished,), (draft,) = tmp_path.glob("*.wav"), tmp_path.glob(".*.part")
    np.testing.assert_array_equal(read_mono(finished, pytest.fail, 60)[0], between(0.75, 2.25))
    np.testing.assert_array_equal(read_mono(draft, pytest.fail, 60)[0], between(3.75, 7))

    (warning,) = Session(tmp_path, []).close().warnings
    (recovered,) = tmp_path.glob("*-recovered.wav")
    assert recovered.name in warning
    np.testing.assert_array_equal(soundfile.read(recovered, dtype="float32")[0], between(3.75, 7))
    assert [(event["phase"], event["start"]) for event in sidecar_of(recovered)["events"]] == [
        ("attack", 0.25)
    ]
    assert len(list(tmp_path.iterdir())) == 4


def test_when_the_disk_is_full_phrases_still_arrive_and_only_whole_ones_get_a_name(tmp_path):
    with in_a_process(record_on_a_small_disk, tmp_path) as process:
        saved, (failure, resumed) = json.loads(process.communicate(timeout=120)[0])
    assert saved == [True, False, True]
    assert "The analysis goes on" in failure
    assert "again" in resumed
    assert [soundfile.info(path).duration for path in tmp_path.glob("*.wav")] == [1.5, 1.5]

    Session(tmp_path, []).close()
    samples, _ = soundfile.read(next(tmp_path.glob("*-recovered.wav")), dtype="float32")
    assert len(samples) > 1.9 * RATE
    np.testing.assert_array_equal(samples, between(3.75, 9)[: len(samples)])


def test_a_draft_from_a_newer_version_is_left_untouched(tmp_path):
    files = {tmp_path / ".hairpin-1.part": bytes(1000), tmp_path / ".hairpin-1.journal": b'{"version":2}\n'}
    for path, content in files.items():
        path.write_bytes(content)
    (warning,) = Session(tmp_path, []).close().warnings
    assert "version 2, which needs a newer Hairpin" in warning
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_a_version_1_sidecar_is_still_read_and_written_the_same():
    content = (FIXTURES / "sidecar-v1.json").read_bytes()
    sidecar = decode_sidecar(content)
    assert (sidecar.channel, sidecar.frames, sidecar.ending) == (1, 120_000, "rest")
    assert sidecar.events[1] == ProfileEvent(1, "loudness", "crescendo", "start", 7, 0.4, 0.78, 0.8, 3.4, 0.8)
    assert json.loads(encode_sidecar(sidecar)) == json.loads(content)
    with pytest.raises(NewerSidecarError):
        decode_sidecar(content.replace(b'"version": 1', b'"version": 2'))


def test_a_version_1_sidecar_gains_no_rate(tmp_path):
    attack, off = notes((1, 2))
    vibrato = ProfileEvent(1, "pitch", "vibrato", "end", 1, 1.1, 1.8, 1.9, 0.4, 0.9, rate_hz=5.6)
    Session(tmp_path, [attack, vibrato, off]).play(0, 4).close()
    (sidecar,) = tmp_path.glob("*.json")
    assert "vibrato" in sidecar.read_text()
    assert "rate_hz" not in sidecar.read_text()
