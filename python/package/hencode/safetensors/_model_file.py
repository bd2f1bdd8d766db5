"""The header and the bytes of one safetensors file, which may be compressed or plain."""

import io
import os
import threading
from collections.abc import Sequence
from typing import Any, Self, cast

from .._base import OpenBase
from .._detection import START_SIZE, is_compressed, without_second_layer
from .._hencode import Contents, Error, decoded_start
from .._naming import naming
from .._types import Buffer, FilePath
from . import _header
from ._frameworks import Framework
from ._header import LENGTH_SIZE, Entry, Header

# A caller outside the main thread is usually one of a pool, as in `transformers`, which keeps the cores busy by itself.
# Such a caller starts further threads only for a read of this size, which takes long enough to repay their cost.
_LARGE_READ = 8 << 20


class ModelFile:
    """Holds the file open and reads only with pread(2), so threads and forked processes can share the object.

    Errors in the data are raised as `error_type`, and name the file.
    """

    def __init__(
        self, source: Buffer | io.FileIO, path: str | None, base: OpenBase, threads: int, error_type: type[Error]
    ) -> None:
        self._path = path
        self._threads = threads
        self.error_type = error_type
        with naming(path, error_type):
            self._contents = Contents.plain(source)
            start = self._bytes(0, START_SIZE)
            if is_compressed(start):
                self._contents = without_second_layer(Contents.encoded(source, base.files))
            elif not _header.is_plain(start):
                self._contents = Contents.encoded(source, base.files, _size_by_header(source))
            size = self._contents.size
            length = _header.length_in(self._bytes(0, LENGTH_SIZE))
            if length > min(size - LENGTH_SIZE, _header.LONGEST):
                raise _header.invalid(f"it claims {length} bytes, in a file of {size}")
            self._data_start = LENGTH_SIZE + length
            self.header = Header.parse(self._bytes(LENGTH_SIZE, length))
            if self.header.data_size != (data_size := size - self._data_start):
                raise _header.invalid(f"the tensors take {self.header.data_size} bytes, but the file has {data_size}")

    @classmethod
    def open(cls, path: FilePath, base: OpenBase, threads: int, error_type: type[Error]) -> Self:
        with io.FileIO(os.fspath(path)) as file:
            # A pipe would otherwise be reported as an empty file.
            with naming(os.fsdecode(path)):
                file.tell()
            return cls(file, os.fsdecode(path), base, threads, error_type)

    def _bytes(self, start: int, most: int) -> bytes:
        buffer = bytearray(min(most, self._contents.size - start))
        self._contents.read_into(start, [buffer], 1)
        return bytes(buffer)

    def read_into(self, start: int, buffers: Sequence[Buffer]) -> None:
        """Fills `buffers` one after another. `start` is counted from the end of the header, as in an `Entry`."""
        threads = self._threads
        if threads == 0 and threading.current_thread() is not threading.main_thread():
            size = sum(memoryview(cast(bytes, buffer)).nbytes for buffer in buffers)
            threads = 1 if size < _LARGE_READ else 0
        with naming(self._path, self.error_type):
            self._contents.read_into(self._data_start + start, buffers, threads)

    def empty_tensor(self, framework: Framework, name: str, entry: Entry) -> Any:
        with naming(self._path, self.error_type):
            return framework.empty(name, entry)

    def read_tensor(self, framework: Framework, name: str, entry: Entry) -> Any:
        """The tensor, or the rows of it, that `entry` describes. It is not yet on the framework's device."""
        tensor = self.empty_tensor(framework, name, entry)
        self.read_into(entry.start, [framework.memory(tensor)])
        return tensor

    def read_all(self, framework: Framework) -> dict[str, Any]:
        """Decodes the whole file straight into new tensors, in one pass."""
        entries = self.header.entries
        tensors = {name: self.empty_tensor(framework, name, entry) for name, entry in entries.items()}
        self.read_into(0, [framework.memory(tensor) for tensor in tensors.values()])
        # Each tensor is released as soon as it has been copied to the device.
        return {name: framework.finished(tensors.pop(name)) for name in entries}


def _size_by_header(source: Buffer | io.FileIO) -> int:
    """The size that the original of a file in a course format must have, if it is a model.

    Such a file is decoded whole to a temporary file, and a few bytes can claim gigabytes. So its header is read first.
    """
    start = decoded_start(source, LENGTH_SIZE + 1)
    if len(start) <= LENGTH_SIZE:
        return len(start)
    if not _header.is_plain(start):
        raise _header.invalid("the decoded data does not begin with a length and a JSON object")
    data_start = LENGTH_SIZE + _header.length_in(start)
    size = data_start + Header.parse(decoded_start(source, data_start)[LENGTH_SIZE:]).data_size
    if size >= 1 << 63:
        raise _header.invalid(f"it describes {size} bytes, which no file can hold")
    return size
