"""Models in compressed files, with the functions of `safetensors`.

Such a file is a safetensors file in the `stream` format: `huffzip` makes one, and `huffzip -d` undoes it.
"""

import io
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any, Self

from . import _base, _frameworks, _header, _hencode, _outfile
from ._decoded import DecodedFile
from ._header import LENGTH_SIZE, Header
from ._types import Base, Buffer, FilePath

__all__ = ["load_file", "safe_open", "save_file"]

_CHANGED = "the file changed while it was being read"


def _refuse_plain(file: io.FileIO) -> None:
    start = file.read(LENGTH_SIZE + 1)
    file.seek(0)
    if start[LENGTH_SIZE:] == b"{" and int.from_bytes(start[:LENGTH_SIZE], "little") <= _header.LONGEST:
        raise _hencode.Error("this safetensors file is not compressed; huffzip compresses it")


class safe_open:
    """An open model, of which only the tensors that are asked for are decoded.

    `framework` is "np" for NumPy arrays, or "pt" for PyTorch tensors on `device`.
    """

    def __init__(self, path: FilePath, framework: str = "np", device: Any = "cpu", *, base: Base | None = None) -> None:
        self._owned = ExitStack()
        self._framework = _frameworks.named(framework, device)
        self._path = os.path.abspath(path)
        self._given_base = os.path.abspath(base) if isinstance(base, str | os.PathLike) else base
        self._open()

    def _open(self) -> None:
        self._process = os.getpid()
        self._reading = threading.Lock()
        with ExitStack() as owned:
            self._base = owned.enter_context(_base.opened(self._given_base))
            self._file = owned.enter_context(io.FileIO(self._path))
            if self._file.seekable():
                _refuse_plain(self._file)
            self._decoded = owned.enter_context(io.BufferedReader(DecodedFile(self._file, None, self._base)))
            size = self._decoded.seek(0, io.SEEK_END)
            self._decoded.seek(0)
            self._start = self._decoded.read(LENGTH_SIZE)
            length = int.from_bytes(self._start, "little")
            if length > min(size - LENGTH_SIZE, _header.LONGEST):
                raise _header.invalid(f"it claims {length} bytes, in a file of {size}")
            self._start += self._decoded.read(length)
            self._header = Header.parse(self._start[LENGTH_SIZE:], size - len(self._start))
            self._owned = owned.pop_all()

    def keys(self) -> list[str]:
        """The names of the tensors, sorted."""
        return sorted(self._header.entries)

    def metadata(self) -> dict[str, str] | None:
        return None if self._header.metadata is None else dict(self._header.metadata)

    def get_tensor(self, name: str) -> Any:
        """Decodes only the blocks that hold it. Raises `KeyError` if there is none of that name."""
        # A forked process, such as a data loader's worker, would share its place in the file with its parent.
        if self._process != os.getpid() and not self._file.closed:
            self.close()
            self._open()
        entry = self._header.entries[name]
        tensor = self._framework.empty(entry)
        memory: Any = self._framework.memory(tensor)
        with self._reading:
            self._decoded.seek(len(self._start) + entry.start)
            if self._decoded.readinto(memory) != entry.end - entry.start:
                raise _hencode.Error(_CHANGED)
        return self._framework.finished(tensor)

    def _get_all(self, threads: int) -> dict[str, Any]:
        """Decodes the file straight into the tensors. Nothing can be read after that."""
        entries = self._header.entries
        tensors = {name: self._framework.empty(entry) for name, entry in entries.items()}
        start = bytearray(len(self._start))
        self._file.seek(0)
        size = _hencode.decode_into(
            self._file, [start, *map(self._framework.memory, tensors.values())], threads, self._base
        )
        if start != self._start or size != len(start) + max((entry.end for entry in entries.values()), default=0):
            raise _hencode.Error(_CHANGED)
        return {name: self._framework.finished(tensors.pop(name)) for name in entries}

    def close(self) -> None:
        self._owned.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        # The real one is often used without `with`.
        self.close()


def load_file(
    path: FilePath, framework: str = "np", device: Any = "cpu", *, threads: int = 0, base: Base | None = None
) -> dict[str, Any]:
    """Returns all the tensors by name: NumPy arrays, or with `framework="pt"`, PyTorch tensors on `device`."""
    with safe_open(path, framework, device, base=base) as model:
        return model._get_all(threads)


def save_file(
    tensors: Mapping[str, Any],
    path: FilePath,
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> None:
    """Saves NumPy arrays or PyTorch tensors. Whatever happens, `path` is then the whole file or the old one.

    With a `base`, such as the plain safetensors file of the model that these were tuned from, only the differences are
    stored.
    """
    header = Header.of({name: _frameworks.describe(name, tensor) for name, tensor in tensors.items()}, metadata)
    start = header.to_bytes()

    # A tensor that is strided or on another device is copied only when its turn comes.
    def pieces() -> Iterator[Buffer]:
        yield start
        for name in header.entries:
            yield _frameworks.of(name, tensors[name]).memory(tensors[name])

    with _base.opened(base) as source:
        _base.refuse_as_output(source, path)
        with _outfile.replacing(path) as file:
            _hencode.encode_to(pieces(), file, threads, source)
