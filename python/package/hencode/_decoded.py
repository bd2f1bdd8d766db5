"""The original of an encoded file, as a raw file."""

import io
import tempfile
from functools import cached_property
from typing import Any

from . import _hencode
from ._types import Buffer, ReadableFile

STREAM_MAGIC = b"\x89H\0S\r\nH"
BLOCK_SIZE = 256 << 10


class DecodedFile(io.RawIOBase):
    """It reads nothing before it must, and never closes `file`."""

    def __init__(self, file: Any, max_size: int | None, base: Buffer | ReadableFile | None) -> None:
        self._file = file
        self._max_size = max_size
        self._base = base
        self._failure: BaseException | None = None

    @cached_property
    def _reader(self) -> _hencode.Reader | io.FileIO:
        if self._failure is not None:
            raise self._failure
        try:
            return self._open()
        except BaseException as failure:
            # Part of the file is gone, and what follows must not be taken for its start.
            self._failure = failure
            raise

    def _open(self) -> _hencode.Reader | io.FileIO:
        start = b""
        while len(start) < len(STREAM_MAGIC) and (more := self._file.read(len(STREAM_MAGIC) - len(start))):
            start += more
        file = self._file
        if self.seekable():
            file.seek(-len(start), io.SEEK_CUR)
        else:
            file = _Resumed(start, file)
        # An empty file is taken for a stream that was cut, which is far likelier than a course's encoding of nothing.
        if STREAM_MAGIC.startswith(start):
            return _hencode.Reader(file, self._max_size, self._base)
        # A course format has no blocks to seek among.
        copy: io.FileIO = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            _hencode.decode_to(file, copy, self._max_size)
            copy.seek(0)
        except BaseException:
            copy.close()
            raise
        return copy

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        # A file may lack the method, or pass the call on to one that does.
        try:
            return bool(self._file.seekable())
        except AttributeError:
            return False

    def readinto(self, buffer: Any) -> int:
        return self._reader.readinto(buffer) or 0

    def readall(self) -> bytes:
        whole, piece = io.BytesIO(), memoryview(bytearray(BLOCK_SIZE))
        while count := self.readinto(piece):
            whole.write(piece[:count])
        return whole.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._reader.seek(offset, whence)

    def tell(self) -> int:
        return self._reader.tell() if "_reader" in vars(self) else 0

    def close(self) -> None:
        reader = vars(self).pop("_reader", None)
        if isinstance(reader, io.FileIO):
            reader.close()
        self._base = None
        self._failure = ValueError("I/O operation on closed file")
        super().close()


class _Resumed:
    """A file that cannot seek, with what was read from it put back."""

    def __init__(self, start: bytes, file: ReadableFile) -> None:
        self._start = start
        self._file = file

    def read(self, size: int) -> bytes | None:
        given, self._start = self._start[:size], self._start[size:]
        if not given and isinstance(self._file, io.BufferedReader):
            given = self._file.read1(size)
        return given or self._file.read(size)
