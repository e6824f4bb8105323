"""Hear musical gestures while they are played.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import Any

# Resolved on first use, so that `hairpin --help` does not wait for numba.
_HOMES = {
    "Adsr": "hairpin.models.envelope.result",
    "HairpinError": "hairpin.errors",
    "Library": "hairpin.library.search",
    "Match": "hairpin.library.search",
    "NoteEvent": "hairpin.models.events",
    "PhaseEvent": "hairpin.models.events",
    "Player": "hairpin.models.player",
    "Processor": "hairpin.stream.processor",
    "ProfileEvent": "hairpin.models.events",
    "find_adsr": "hairpin.analysis.envelopes",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hairpin' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
