"""Libraries on disk: the Python entry point and its cache."""

import os
import time

import numpy as np
import pytest
import soundfile

from hairpin.errors import UsageError
from hairpin.library import cache, indexing, technique
from hairpin.library.search import Library
from training.signals.tunes import RATE, compose, play, save


@pytest.fixture(autouse=True)
def caches(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("caches")
    monkeypatch.setattr(cache, "cache_folder", lambda _: folder)
    return folder


@pytest.fixture
def folder(tmp_path):
    for seed in range(4):
        save(tmp_path / f"{seed}.wav", seed)
    return tmp_path


def described(folder, **options):
    """How many files a new Library has to describe."""
    totals = [0]
    Library(folder, warn=pytest.fail).refresh(lambda _, total: totals.append(total), **options)
    return totals[-1]


def best(library, seed):
    found = library.match(play(compose(seed), take=9), RATE)
    return found[0].file if found else None


@pytest.mark.parametrize("method", ["dtw", "skeleton"])
def test_a_file_and_its_samples_find_the_same_phrase(folder, method):
    library = Library(folder, method)
    assert library.match(folder / "2.wav")[0] == (1, str(folder / "2.wav"), 1, method)
    assert library.match(*soundfile.read(folder / "2.wav")) == library.match(folder / "2.wav")


def test_another_take_is_found_and_another_tune_is_not(folder):
    library = Library(folder)
    assert [best(library, seed) for seed in (0, 3, 50)] == [
        str(folder / "0.wav"),
        str(folder / "3.wav"),
        None,
    ]


def test_fragments_of_any_length_come_back_from_the_cache_as_they_were(folder):
    samples = play(compose(2))
    found = Library(folder, fragment=True).match(samples[len(samples) // 3 :], RATE, threshold=0)
    assert (found[0].file, found[0].end) == (
        str(folder / "2.wav"),
        pytest.approx(len(samples) / RATE, abs=0.4),
    )
    second = Library(folder, fragment=True)
    second.refresh(lambda *_: pytest.fail("described again"))
    assert second.match(samples[len(samples) // 3 :], RATE, threshold=0) == found


def test_each_smoothness_has_its_own_descriptors(folder):
    for smoothness in 40, 10:
        assert (
            Library(folder, "skeleton", smoothness=smoothness).match(folder / "1.wav")[0].similarity > 0.999
        )


def test_the_cache_follows_added_changed_and_removed_files(folder):
    before = sorted(folder.iterdir())
    assert [described(folder), described(folder)] == [4, 0]
    assert sorted(folder.iterdir()) == before
    save(folder / "inner [x]" / "新.WAV", 7)
    save(folder / "1.wav", 8)
    (folder / "0.wav").unlink()
    assert described(folder) == 2
    expected = [
        None,
        None,
        str(folder / "2.wav"),
        str(folder / "inner [x]" / "新.WAV"),
        str(folder / "1.wav"),
    ]
    assert [best(Library(folder), seed) for seed in (0, 1, 2, 7, 8)] == expected


def test_a_replacement_of_the_same_size_and_date_is_noticed(folder):
    described(folder)
    path, status = folder / "1.wav", (folder / "1.wav").stat()
    time.sleep(0.05)  # longer than a tick of the file system's clock
    soundfile.write(path, soundfile.read(path)[0][::-1], RATE)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size
    assert described(folder) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:5000], lambda whole: whole[:5000] + bytes(8) + whole[5008:]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_cache_is_rebuilt(folder, caches, damage):
    described(folder)
    (path,) = caches.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [described(folder), described(folder)] == [4, 0]


def test_a_cache_made_by_other_code_is_rebuilt(folder, monkeypatch):
    described(folder)
    monkeypatch.setattr(technique, "fingerprint", lambda _: "other code")
    assert described(folder) == 4


def test_a_cache_of_a_newer_format_is_left_alone(folder, caches, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(cache, "FORMAT_VERSION", cache.FORMAT_VERSION + 1)
        described(folder)
    (path,) = caches.iterdir()
    content = path.read_bytes()
    assert described(folder) == 4
    assert path.read_bytes() == content


def test_matching_works_with_nowhere_to_cache(folder, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda _: None)
    assert best(Library(folder), 1) == str(folder / "1.wav")


def test_interrupted_indexing_keeps_what_it_has_done(folder):
    def interrupt(done, _):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Library(folder).refresh(interrupt)
    assert described(folder) == 1


def test_processes_index_as_threads_do(folder, caches, monkeypatch):
    by_threads = Library(folder).match(folder / "1.wav", threshold=0)
    next(caches.iterdir()).unlink()
    monkeypatch.setattr(indexing, "FILES_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    assert described(folder, processes=True) == 4
    assert Library(folder).match(folder / "1.wav", threshold=0) == by_threads


def test_useless_files_are_warned_of_once_and_hidden_ones_never(folder):
    for name in "broken.wav", "._0.wav", ".trash/old.wav", "notes.txt":
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("not audio")
    soundfile.write(folder / "silent.flac", np.zeros(RATE), RATE)
    (folder / "circle").symlink_to(folder)
    os.mkfifo(folder / "pipe.wav")
    warnings = []
    library = Library(folder, warn=warnings.append)
    assert library.refresh() == library.refresh() == 4
    assert len(warnings) == 2
    assert "broken.wav is not audio" in warnings[0]
    assert "silent.flac is silent" in warnings[1]


@pytest.mark.parametrize(
    "call",
    [
        lambda folder: Library(folder, "nearest"),
        lambda folder: Library(folder, "skeleton", fragment=True),
        lambda folder: Library(folder, "skeleton", smoothness=1),
        lambda folder: Library(folder, "skeleton", smoothness=19.5),
        lambda folder: Library(folder, smoothness=19),
        lambda folder: Library(folder).match(np.ones(RATE)),
        lambda folder: Library(folder).match(np.ones((RATE, 2)), RATE),
        lambda folder: Library(folder).match(folder / "0.wav", threshold=float("nan")),
        lambda folder: Library(folder).match(folder / "0.wav", top=0),
    ],
)
def test_wrong_arguments_are_usage_errors(folder, call):
    with pytest.raises(UsageError):
        call(folder)
