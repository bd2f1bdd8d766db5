"""Compressed files, as in `lzma.open`."""

from __future__ import annotations

import io
import os
import threading
from contextlib import ExitStack
from typing import Any, Literal, overload

from . import _base, _hencode
from ._decoded import STREAM_MAGIC, DecodedFile
from ._types import Base, FilePath, ReadableFile, WritableFile

BinaryMode = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode = Literal["rt", "wt", "xt", "at"]
PathOrFile = FilePath | ReadableFile | WritableFile


def _refuse_other_contents(path: FilePath) -> None:
    """A stream can be read only after another stream."""
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with io.FileIO(os.fspath(path)) as file:
            if file.read(len(STREAM_MAGIC)) not in (b"", STREAM_MAGIC):
                raise _hencode.Error(f"{os.fsdecode(path)}: cannot append, since it is not in the stream format")


class HencodeFile(io.BufferedIOBase):
    """A binary file that is read in any format, or written in `stream`.

    It has no `fileno`, since NumPy and PyTorch would then read the encoded bytes behind its back.
    """

    _reader: io.BufferedReader[DecodedFile] | None = None
    _writer: _hencode.Writer | None = None

    def __init__(
        self, path_or_file: PathOrFile, mode: str = "rb", *, max_size: int | None = None, base: Base | None = None
    ) -> None:
        self._owned = ExitStack()
        self._writing = threading.RLock()
        self._written = 0
        letter = mode.removesuffix("b")
        if letter not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if letter == "r" else "wb"
        with ExitStack() as owned:
            source = owned.enter_context(_base.opened(base))
            file: Any = path_or_file
            if isinstance(path_or_file, str | bytes | os.PathLike):
                if letter != "r":
                    _base.refuse_as_output(source, path_or_file)
                if letter == "a":
                    _refuse_other_contents(path_or_file)
                file = owned.enter_context(io.FileIO(os.fspath(path_or_file), letter))
            elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if letter == "r" else "write"):
                raise TypeError("expected a path or a binary file")
            if hasattr(file, "name"):
                self.name: Any = file.name
            if letter == "r":
                self._reader = owned.enter_context(io.BufferedReader(DecodedFile(file, max_size, source)))
            else:
                self._writer = _hencode.Writer(file, source)
            self._owned = owned.pop_all()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _for_reading(self) -> io.BufferedReader[DecodedFile]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._for_reading().seekable()

    def read(self, size: int | None = -1) -> bytes:
        return self._for_reading().read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1) -> bytes:
        return self._for_reading().read1(size)

    def readinto(self, buffer: Any) -> int:
        return self._for_reading().readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._for_reading().readline(size)

    def peek(self, size: int = 0) -> bytes:
        return self._for_reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Goes to a position in the original. It decodes only the block that is there."""
        return self._for_reading().seek(offset, whence)

    def tell(self) -> int:
        return self._for_reading().tell() if self.readable() else self._written

    def write(self, data: Any) -> int:
        with self._writing:
            self._check_open()
            if self._writer is None:
                raise io.UnsupportedOperation("the file is not open for writing")
            count = self._writer.write(data)
            self._written += count
            return count

    def flush(self) -> None:
        """Ends the block, so that all that was written can be decoded. Many short blocks make a larger file."""
        with self._writing:
            self._check_open()
            if self._writer is not None:
                self._writer.flush()

    def close(self) -> None:
        """Ends the stream. A file that was given already open stays open."""
        with self._writing, self._owned:
            writer, self._writer = self._writer, None
            super().close()
            if writer is not None:
                writer.finish()


@overload
def open(
    path_or_file: PathOrFile, mode: BinaryMode = "rb", *, max_size: int | None = None, base: Base | None = None
) -> HencodeFile: ...


@overload
def open(
    path_or_file: PathOrFile,
    mode: TextMode,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    max_size: int | None = None,
    base: Base | None = None,
) -> io.TextIOWrapper: ...


def open(
    path_or_file: PathOrFile,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    max_size: int | None = None,
    base: Base | None = None,
) -> HencodeFile | io.TextIOWrapper:
    """Opens a compressed file, by its path or as an open binary file.

    `mode` is "r", "w", "x" or "a", with "b" for bytes, which is the default, or with "t" for text.
    """
    if not mode.endswith("t"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are only for text modes")
        return HencodeFile(path_or_file, mode, max_size=max_size, base=base)
    if "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # Wrong arguments must fail before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary: Any = HencodeFile(path_or_file, mode.removesuffix("t"), max_size=max_size, base=base)
    return io.TextIOWrapper(binary, encoding, errors, newline)
