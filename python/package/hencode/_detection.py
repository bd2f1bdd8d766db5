"""Decides whether a file is compressed."""

import io
import os
from contextlib import suppress

from ._hencode import START_SIZE as START_SIZE
from ._hencode import Contents, Error, is_stream
from ._types import FilePath


def is_compressed(start: bytes | memoryview) -> bool:
    """Whether a file that begins with `start` is in the `stream` format."""
    return is_stream(bytes(start[:START_SIZE]))


def is_compressed_file(path: FilePath) -> bool:
    """False also for a pipe and for a path that cannot be read. The real library then reports that itself."""
    with suppress(OSError, TypeError):
        if os.path.isfile(path):
            with io.FileIO(os.fspath(path)) as file:
                return is_compressed(file.read(START_SIZE))
    return False


def without_second_layer(contents: Contents) -> Contents:
    """Raises if the decoded `contents` are compressed too, which the reader of a model would report as damage."""
    start = bytearray(min(START_SIZE, contents.size))
    contents.read_into(0, [start], 1)
    if is_compressed(memoryview(start)):
        raise Error("it has been compressed twice over; `huffzip -d --same-name` takes off one layer")
    return contents
