"""The `base` argument: the files that an encoding stores differences from."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from types import FrameType
from typing import Any

from . import _hencode
from ._shared_file import SharedFile
from ._types import Base


class OpenBase:
    """A `base` argument, with its files opened. `files` is what the extension module takes, or None for no base."""

    def __init__(self, base: Base | None) -> None:
        self.files: _hencode.Base | None = None
        # The parts that were given as buffers or file objects.
        self._objects: list[object] = []
        if base is None:
            return
        parts: list[Any] = list(base) if isinstance(base, list | tuple) else [base]
        if not parts:
            raise ValueError("the list of base files is empty")
        self.files = _hencode.Base()
        for part in parts:
            if isinstance(part, str | os.PathLike):
                self.files = self.files.and_path(os.fsdecode(part))
            else:
                self.files = self.files.and_object(part, SharedFile(part), _name_of(part))
                self._objects.append(part)

    def paths(self) -> list[str]:
        """The paths of the base's files, as far as they are known."""
        return [] if self.files is None else [*self.files.paths(), *self._paths_of_objects()]

    def _paths_of_objects(self) -> Iterator[str]:
        return (path for part in self._objects for path in _paths_behind(part) if os.path.exists(path))

    def refuse_as_output(self, output: object) -> None:
        """Raises if `output`, a path or a file object, is a base file. Overwriting the base would lose both."""
        if self.files is None:
            return
        path = os.fsdecode(output) if isinstance(output, str | bytes | os.PathLike) else _descriptor_path(output)
        if path is None or not os.path.isfile(path):
            return
        if self.files.contains(path) or any(os.path.samefile(other, path) for other in self._paths_of_objects()):
            raise ValueError(f"{_name_of(output) or path}: the output is the base")


def warn(warning: str | None) -> None:
    """Issues the warning that an encoder has returned, if any, as coming from the line that called this package."""
    if warning is None:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def _name_of(part: object) -> str | None:
    """The path that a file object or a `numpy.memmap` was opened with."""
    name = getattr(part, "filename", None) or (getattr(part, "name", None) if hasattr(part, "read") else None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else None


def _descriptor_path(file: Any) -> str | None:
    try:
        return f"/dev/fd/{file.fileno()}"
    except (AttributeError, OSError):
        return None


def _paths_behind(part: Any) -> Iterator[str]:
    """Paths of the files from which a buffer or a file object may take its bytes."""
    yield from filter(None, [_descriptor_path(part), _name_of(part)])
    # An `mmap` does not know its file, nor does an array over one. Linux lists the file of every mapped address.
    with suppress(TypeError, OSError), open("/proc/self/maps", "rb") as mappings:
        address = _hencode.address_of(part)
        for line in mappings:
            addresses, _rights, _offset, _device, _inode, *path = line.rstrip(b"\n").split(maxsplit=5)
            start, end = (int(number, 16) for number in addresses.split(b"-"))
            if path and start <= address < end:
                yield os.fsdecode(path[0].replace(b"\\012", b"\n"))
