"""Machine code on disk, which may be outdated or damaged without harm."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys


class Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__(function)
        # Numba looks at one file's date, and so would miss a change to the kernels that this one calls.
        here = Path(__file__).parent
        folders = here.parent, here, Path(function.__code__.co_filename).parent
        sources = [path for folder in folders for path in sorted(folder.glob("*.py"))]
        stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
        name = f"{self._impl.filename_base}.{zlib.crc32(str(arguments).encode()):08x}"
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import SciPy and all that it can compile. Machine code needs neither."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk is no reason not to solve.
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as absent. Machine code carries a checksum, since running it could crash."""

    def _dump(self, obj: Any) -> bytes:
        data: bytes = super()._dump(obj)
        return data + _checksum(data)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if data[:-4] and data[-4:] == _checksum(data[:-4]) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)
