"""The Pd and Max patches that come with the package."""

from collections.abc import Iterator
from pathlib import Path

from hairpin.errors import HairpinError
from hairpin.files.safe_writing import Outcome, write_unless_there

_PACKAGE = Path(__file__).resolve().parents[1]
_PATTERNS = ("pd/*.pd", "max/*.maxpat", "piece/*.mid")


def copy_patches(folder: Path) -> Iterator[tuple[Path, Outcome]]:
    """Copy each patch into `folder`. A file that is there and differs may hold edits, so it is kept."""
    for source in _packaged_patches():
        target = folder / source.parent.name / source.name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            outcome = write_unless_there(target, source.read_bytes())
        except OSError as error:
            raise HairpinError(
                f"cannot write {target}: {error.strerror}. Name a folder that you can write to."
            ) from error
        yield target, outcome


def _packaged_patches() -> list[Path]:
    # A wheel carries them inside the package, a checkout beside it.
    for home in (_PACKAGE / "patches", _PACKAGE.parent / "patches"):
        if found := [path for pattern in _PATTERNS for path in sorted(home.glob(pattern))]:
            return found
    raise HairpinError(f"the patches are missing from {_PACKAGE}. Install Hairpin again.")
