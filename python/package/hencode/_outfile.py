"""A file that appears whole or not at all."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ._types import FilePath


@contextmanager
def replacing(path: FilePath) -> Iterator[io.FileIO]:
    """Gives a new file, which takes the place of `path` if all goes well. It keeps the old one's permissions."""
    try:
        old_mode = os.stat(path).st_mode
    except FileNotFoundError:
        old_mode = None
    if old_mode is not None and not stat.S_ISREG(old_mode):
        with io.FileIO(os.fspath(path), "w") as device:
            yield device
        return
    target = os.path.realpath(os.fsdecode(path))
    hidden = os.path.join(os.path.dirname(target), f".hencode-{os.urandom(6).hex()}")
    try:
        with _create(hidden, 0o666 if old_mode is None else 0o600, path) as file:
            yield file
            if old_mode is not None:
                # Some file systems keep no permissions.
                with suppress(PermissionError):
                    os.fchmod(file.fileno(), old_mode & 0o777)
            os.fsync(file.fileno())
        os.replace(hidden, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(hidden)
        raise


def _create(hidden: str, mode: int, path: FilePath) -> io.FileIO:
    try:
        return io.FileIO(hidden, "x", opener=lambda name, flags: os.open(name, flags, mode))
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
