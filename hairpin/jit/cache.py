"""Keep compiled kernels on disk.

numba's own `cache=True` fails when no folder is writable, raises on a damaged file, and does not
notice a changed callee in another module. The cache here has none of those faults.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config, serialize
from numba.core.runtime import rtsys

from hairpin.system.folders import cache_folder

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (hairpin[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> bytes:
    place = _PACKAGE.parent.joinpath(*module.split("."))
    path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def fingerprint(module: str) -> str:
    """A hash of the module's source and of everything in the package that it imports."""
    seen, waiting = set(), [module, __package__]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            for parent, children in _IMPORT.findall(_source(name)):
                waiting.append(parent.decode())
                waiting += [f"{parent.decode()}.{child}" for child in re.findall(r"\w+", children.decode())]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(seen))).hexdigest()


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._module, self._py_file = function.__module__, path

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Locator":
        return cls(function, path)

    def get_cache_path(self) -> str:
        # Two installs must not keep evicting each other's kernels.
        install = hashlib.sha256(f"{_PACKAGE}{sys.prefix}".encode(errors="replace")).hexdigest()[:12]
        return f"{cache_folder('kernels')}/{install}"

    def ensure_cache_path(self) -> None:
        # numba's own goes on to make a TemporaryFile, which never gives up in a protected Windows folder.
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return fingerprint(self._module)

    def get_disambiguator(self) -> str:
        return self._module + "-checked" * bool(config.BOUNDSCHECK)


class _CheckedResults(caching.CompileResultCacheImpl):
    """Stores machine code beside its hash, because LLVM crashes on a damaged object file."""

    _locator_classes = (_Locator,)

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        payload = serialize.dumps(super().reduce(compiled))
        return hashlib.sha256(payload).digest(), payload

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, payload = stored
        if hashlib.sha256(payload).digest() != digest:
            raise ValueError("damaged kernel")
        return super().rebuild(context, serialize.pickle.loads(payload))


class KernelCache(caching.FunctionCache):
    _impl_class = _CheckedResults

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own first imports all that it could compile, and scipy's BLAS with it.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # damage can surface as any error; compiling again mends them all
            with suppress(OSError):
                self.flush()
            return None

    def holds(self, signature: Any, context: Any) -> bool:
        with suppress(Exception):
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        return False

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
