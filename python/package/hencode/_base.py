"""The file that a `base` argument stands for."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ._types import Base, Buffer, FilePath, ReadableFile


@contextmanager
def opened(base: Base | None) -> Iterator[Buffer | ReadableFile | None]:
    if isinstance(base, str | os.PathLike):
        with io.FileIO(base) as file:
            yield file
    else:
        yield base


def refuse_as_output(base: Buffer | ReadableFile | None, path: FilePath) -> None:
    """Its loss would be that of the new file too."""
    is_same = False
    with suppress(AttributeError, OSError):
        is_same = os.path.samestat(os.fstat(base.fileno()), os.stat(path))  # type: ignore[union-attr]
    if is_same:
        raise ValueError(f"{os.fsdecode(path)}: the output is the base")
