"""Reads a caller's file object at any offset, from any thread, and after a fork."""

import io
import os
import threading
from contextlib import suppress
from typing import Any

# A seek and its read must be one step. One lock serves all files, since several calls may be given the same file.
_lock = threading.RLock()
_LONGEST_WAIT_SECONDS = 1


class SharedFile:
    """The bytes of `file` from the offset `start` on."""

    def __init__(self, file: Any, start: int = 0) -> None:
        self._file = file
        self._start = start

    def size(self) -> int:
        with _lock:
            self._file.seek(0, io.SEEK_END)
            return int(self._file.tell()) - self._start

    def read_at(self, offset: int, most: int) -> Any:
        with _lock:
            # An offset may come from untrusted data, and a seek far beyond the end is an error.
            if offset >= self.size():
                return b""
            self._file.seek(self._start + offset)
            return self._file.read(most)


def _before_fork() -> None:
    """Waits for another thread's read, which could leave the child's copy of the file locked or half updated.

    The wait is limited, since that read may be waiting for the thread that forks.
    """
    _lock.acquire(timeout=_LONGEST_WAIT_SECONDS)


def _after_fork_in_parent() -> None:
    # This thread does not hold the lock if the wait ran out.
    with suppress(RuntimeError):
        _lock.release()


def _after_fork_in_child() -> None:
    global _lock
    _lock = threading.RLock()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child)
