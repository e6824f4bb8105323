"""Which audio files a library holds."""

import os
from collections.abc import Iterator

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import AUDIO_SUFFIXES, Warn

# A hash of the size and the times of the last write and the last change. `cp -p` keeps the first time.
Stamp = int
_SUFFIXES = tuple(AUDIO_SUFFIXES)


def check_folder(folder: str) -> None:
    try:
        os.scandir(folder).close()
    except (FileNotFoundError, ValueError):  # the last for a NUL in the name
        raise HairpinError(f"The library {folder} does not exist. Name a folder of audio files.") from None
    except NotADirectoryError:
        raise HairpinError(f"The library {folder} is a file. Name a folder of audio files.") from None
    except OSError as error:
        raise HairpinError(f"Cannot read the library {folder}: {error.strerror}.") from None


def list_audio(folder: str, warn: Warn) -> dict[str, Stamp]:
    """The audio files in and under `folder`, by their paths from it. Hidden names are passed over."""
    check_folder(folder)
    return dict(_walk(folder, "", warn))


def _walk(folder: str, prefix: str, warn: Warn) -> Iterator[tuple[str, Stamp]]:
    try:
        entries = [entry for entry in os.scandir(folder) if not entry.name.startswith(".")]
    except OSError as error:
        warn(f"Cannot read {folder}: {error.strerror}. It is left out of the library.")
        return
    for entry in entries:
        try:
            if entry.is_dir(follow_symlinks=False):  # a link could lead in a circle
                yield from _walk(entry.path, prefix + entry.name + os.sep, warn)
            elif entry.name.lower().endswith(_SUFFIXES):
                status = entry.stat()
                if entry.is_file():  # reading a pipe would wait for ever
                    yield prefix + entry.name, hash((status.st_size, status.st_mtime_ns, status.st_ctime_ns))
        except OSError as error:
            warn(f"Cannot read {entry.path}: {error.strerror}. It is left out of the library.")
