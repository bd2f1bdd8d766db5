"""The original of a compressed checkpoint, as a file for `torch.load`. Each tensor is decoded in place, on threads."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._hencode import Contents
from ._naming import naming


@contextmanager
def reading(contents: Contents, name: str | None) -> Iterator["io.BufferedReader[Any]"]:
    """Gives the file. A read that failed is raised at the end, in place of any exception from the `with` body."""
    raw = _RawFile(contents)
    try:
        with io.BufferedReader(raw) as file:
            yield file
    finally:
        if raw.failure is not None:
            with naming(name):
                raise raw.failure from None


class _RawFile(io.RawIOBase):
    """A read that fails acts as the end of the file, since PyTorch's zip reader would hide the exception."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._position = 0
        self.failure: BaseException | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._contents.size}
        self._position = origins[whence] + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self.failure is not None or self._position >= self._contents.size:
            return 0
        part = memoryview(buffer)[: self._contents.size - self._position]
        try:
            self._contents.read_into(self._position, [part], 0)
        except BaseException as failure:
            self.failure = failure
            return 0
        self._position += len(part)
        return len(part)
