"""Machine code on disk, which may be outdated or damaged without harm."""

import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from numba.core import caching
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.types import Type

_SEARCH = Path(__file__).parent.parent
_IMPORTED = re.compile(rb"from tcap_solver\.search\.(\w+)")


class Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object], arguments: tuple[Type, ...]) -> None:
        super().__init__(function)
        # Numba looks at one file's date, and so would miss a change to the kernels that this one calls.
        stamp = _stamp(Path(function.__code__.co_filename).parent)
        name = f"{self._impl.filename_base}.{zlib.crc32(str(arguments).encode()):08x}"
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, sig: tuple[Type, ...], target_context: BaseContext) -> CompileResult | None:
        """Numba would first import SciPy and all that it can compile. Machine code needs neither."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: tuple[Type, ...], data: CompileResult) -> None:
        with suppress(OSError):  # A full disk is no reason not to solve.
            super().save_overload(sig, data)


def _stamp(folder: Path) -> int:
    """A checksum of the folder's code, of what all engines share, and of each folder that those import."""
    folders, stamp = [_SEARCH, folder], 0
    for each in folders:  # The list grows on the way.
        source = b"".join(path.read_bytes() for path in sorted(each.glob("*.py")))
        stamp = zlib.crc32(source, stamp)
        for name in _IMPORTED.findall(source):
            imported = _SEARCH / name.decode()
            if imported not in folders:
                folders.append(imported)
    return stamp


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as absent. Machine code carries a checksum, since running it could crash."""

    def _dump(self, obj: object) -> bytes:
        data: bytes = super()._dump(obj)
        return data + _checksum(data)

    def _load_data(self, name: str) -> object:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if data[:-4] and data[-4:] == _checksum(data[:-4]) else None

    def _load_index(self) -> object:
        try:
            return super()._load_index()
        except Exception:
            return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)
