"""Compressed files, as in `lzma.open`."""

from __future__ import annotations

import io
import os
from typing import Any, Literal, overload

from . import _encoded, _hencode
from ._base import OpenBase
from ._decoded import DecodedFile
from ._detection import START_SIZE, is_compressed
from ._encoded import StreamWriter
from ._types import Base, FilePath, ReadableFile, WritableFile

BinaryMode = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode = Literal["rt", "wt", "xt", "at"]
PathOrFile = FilePath | ReadableFile | WritableFile


def _refuse_other_contents(path: FilePath) -> None:
    """Refuses to append to a file that is not a stream, since no decoder would reach the appended data."""
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with io.FileIO(os.fspath(path)) as file:
            if (start := file.read(START_SIZE)) and not is_compressed(start):
                raise _hencode.Error(f"{os.fsdecode(path)}: cannot append, since it is not in the stream format")


class HencodeFile(io.BufferedIOBase):
    """A binary file that is read in any format, or written in `stream`.

    It has no `fileno`, since NumPy and PyTorch would then bypass it and read the encoded bytes.
    """

    _reader: io.BufferedReader[DecodedFile] | None = None
    _writer: StreamWriter | None = None
    # The file that is closed together with this one.
    _owned: io.IOBase | None = None

    def __init__(
        self, path_or_file: PathOrFile, mode: str = "rb", *, max_size: int | None = None, base: Base | None = None
    ) -> None:
        letter = mode.removesuffix("b")
        if letter not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if letter == "r" else "wb"
        open_base = OpenBase(base)
        if letter != "r":
            open_base.refuse_as_output(path_or_file)
        file: Any = path_or_file
        if isinstance(path_or_file, str | bytes | os.PathLike):
            if letter == "a":
                _refuse_other_contents(path_or_file)
            file = self._owned = io.FileIO(os.fspath(path_or_file), letter)
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if letter == "r" else "write"):
            raise TypeError("expected a path or a binary file")
        if hasattr(file, "name"):
            self.name: Any = file.name
        if letter == "r":
            self._reader = io.BufferedReader(DecodedFile(file, max_size, open_base.files))
        else:
            self._writer = StreamWriter(file, open_base.files)

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _for_reading(self) -> io.BufferedReader[DecodedFile]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _for_writing(self) -> StreamWriter:
        writer = self._writer
        self._check_open()
        if writer is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        return writer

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
        """Goes to a position in the original. Only the block at that position is decoded."""
        return self._for_reading().seek(offset, whence)

    def tell(self) -> int:
        return self._for_reading().tell() if self.readable() else self._for_writing().position

    def write(self, data: Any) -> int:
        with self._for_writing().lock:
            # Another thread may have closed the file during the wait for the lock.
            return self._for_writing().write(data)

    def flush(self) -> None:
        """Ends the block, so that all that was written can be decoded. Many short blocks make a larger file."""
        self._check_open()
        if (writer := self._writer) is not None:
            writer.flush()

    def close(self) -> None:
        """Ends the stream. A file that was given already open stays open.

        After a `BlockingIOError` this file is still open, so that the call can be repeated.
        """
        if (writer := self._writer) is None:
            self._release()
            return
        with writer.lock:
            try:
                writer.finish()
            except BlockingIOError:
                raise
            except BaseException:
                self._release()
                raise
            self._release()

    def _release(self) -> None:
        super().close()
        self._writer = None
        if self._reader is not None:
            self._reader.close()
        if self._owned is not None:
            self._owned.close()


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
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    if binary.writable():
        _encoded.keep_open_for(text, binary._for_writing())
    return text
