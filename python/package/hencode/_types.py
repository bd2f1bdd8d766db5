"""What the package's functions take."""

import os
from typing import Any, Protocol, TypeAlias


class _Exporter(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class _Array(Protocol):
    """NumPy declares its arrays as buffers only from Python 3.12 on."""

    @property
    def __array_interface__(self) -> dict[str, Any]: ...


class ReadableFile(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class WritableFile(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


Buffer: TypeAlias = _Exporter | _Array
FilePath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
# Here `bytes` are the base itself, and not its name.
Base: TypeAlias = str | os.PathLike[str] | Buffer | ReadableFile
