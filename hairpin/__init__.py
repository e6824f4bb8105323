"""Hear musical gestures while they are played.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import Any

# Resolved on first use, so that `hairpin --help` does not wait for numba.
_HOMES = {
    "Adsr": "hairpin.models.envelope.result",
    "CueEvent": "hairpin.models.events",
    "HairpinError": "hairpin.errors",
    "Library": "hairpin.library.search",
    "Match": "hairpin.library.search",
    "NoteEvent": "hairpin.models.events",
    "PhaseEvent": "hairpin.models.events",
    "Player": "hairpin.models.player",
    "PositionEvent": "hairpin.models.events",
    "Processor": "hairpin.stream.processor",
    "ProfileEvent": "hairpin.models.events",
    "TrendEvent": "hairpin.models.events",
    "find_adsr": "hairpin.analysis.envelopes",
    "read_reference": "hairpin.stream.references",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hairpin' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
