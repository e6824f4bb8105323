import errno
import os
from pathlib import Path

import pytest

from hairpin.errors import HairpinError
from hairpin.jit import kernel
from hairpin.stream.phrases.recorder import Recorder
from hairpin.system.folders import cache_folder, try_writing_in


class WindowsOs:
    """`os` as tempfile sees it on Windows."""

    name = "nt"

    def __getattr__(self, name):
        return getattr(os, name)


@pytest.fixture
def protected(tmp_path, monkeypatch):
    """A folder that looks writable and refuses each file, as Windows' own do. A second try fails the test."""
    folder, real_open, tries = tmp_path / "Program Files", os.open, []
    folder.mkdir()

    def refusing_open(path, *arguments, **options):
        if not Path(path).is_relative_to(folder):
            return real_open(path, *arguments, **options)
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Permission denied", path)

    monkeypatch.setattr("tempfile._os", WindowsOs())
    monkeypatch.setattr(os, "open", refusing_open)
    return folder


def test_recording_in_a_protected_folder_is_refused_after_one_try(protected):
    with pytest.raises(HairpinError, match=r"Program Files: Permission denied\. Choose a writable folder"):
        Recorder(protected, 48000, [1], print, print)


def test_a_protected_cache_is_passed_over_after_one_try(protected, tmp_path, monkeypatch):
    monkeypatch.setenv("HAIRPIN_CACHE", str(protected))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "usual")
    assert cache_folder.__wrapped__("kernels") == tmp_path / "usual" / "kernels"


def test_a_kernel_runs_although_its_own_cache_folder_is_protected(protected, monkeypatch):
    monkeypatch.setattr("hairpin.jit.cache._Locator.get_cache_path", lambda _: str(protected))
    assert kernel(lambda x: x + 1)(1) == 2


def test_trying_a_folder_leaves_nothing_in_it(tmp_path):
    try_writing_in(tmp_path)
    assert list(tmp_path.iterdir()) == []
