"""Encodes tensors as a safetensors file, without ever holding the plain file."""

import io
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, Self

from .. import _base, _hencode
from .._base import OpenBase
from .._hencode import BaseUnavailable, Destination, Error
from .._naming import naming
from .._types import Buffer, FilePath
from . import _frameworks
from ._errors import also_as
from ._header import Header


class SaveRule(Enum):
    """How a save treats what is already at its path, and reports a failure."""

    # As the commands treat an outfile: links are followed, and the mode is kept.
    AS_COMMANDS = auto()
    # As `safetensors` does: a new file that only its owner can read takes the name, and a failure is its own error too.
    AS_LIBRARY = auto()
    # The same, in a program that may not know that it compresses, and so gives the file the name of a plain one.
    INSTALLED = auto()


@dataclass(frozen=True)
class PlainFile:
    """A safetensors file that exists only as its header and its tensors."""

    header: Header
    # Gives the bytes of a tensor by name. One that is strided or on another device is copied only at this call.
    bytes_of: Callable[[str], Buffer]

    @classmethod
    def of(cls, tensors: Mapping[str, Any], metadata: Mapping[str, str] | None) -> Self:
        header = Header.of({name: _frameworks.describe(name, tensor) for name, tensor in tensors.items()}, metadata)
        return cls(header, lambda name: _frameworks.of(name, tensors[name]).memory(tensors[name]))

    def encode(self, threads: int, base: OpenBase) -> bytes:
        start = self.header.to_bytes()
        size = len(start) + self.header.data_size
        encoded, warning = _hencode.encode_to_bytes(self._pieces(start), size, threads, base.files)
        _base.warn(warning)
        return encoded

    def save(
        self, path: FilePath, rule: SaveRule, threads: int, base: OpenBase, error_type: type[Error] = Error
    ) -> None:
        name, start = os.fsdecode(path), self.header.to_bytes()
        base.refuse_as_output(name)
        # `install` keeps its base open, and `save_pretrained` deletes the old shards in its folder before it saves.
        files, gone = (None, None) if base.files is None else base.files.without_deleted()
        with also_as(error_type) if rule is not SaveRule.AS_COMMANDS else nullcontext(), naming(name, error_type):
            try:
                warning = _write(self._pieces(start), name, rule, threads, files)
            except BaseUnavailable as error:
                # A base that was bad from the start is the caller's mistake, unlike one that was overwritten in use.
                # But a program under `install` cannot mend it, and would lose the model that it has trained.
                has_changed = base.files is not None and base.files.has_changed()
                if error.__cause__ is not None and not has_changed and rule is not SaveRule.INSTALLED:
                    raise error.__cause__ from None
                _write(self._pieces(start), name, rule, threads, None)
                warning = f"stored whole, since {error}"
        if gone is not None:
            _base.warn(
                f"{name}: the base file {gone} was removed, moved or replaced, so no differences from it were stored."
                " Any that were stored earlier load only with a copy of that file"
            )
        else:
            _base.warn(warning and f"{name}: {warning}")

    def _pieces(self, start: bytes) -> Iterator[Buffer]:
        yield start
        yield from map(self.bytes_of, self.header.entries)


def _write(pieces: Iterator[Buffer], name: str, rule: SaveRule, threads: int, base: _hencode.Base | None) -> str | None:
    """Returns the warning about the base, if any."""
    # Under the name of a plain file, the notice tells a reader who lacks this package what to do.
    has_notice = name.endswith(".safetensors") or (rule is SaveRule.INSTALLED and not name.endswith(".huff"))
    if rule is not SaveRule.AS_COMMANDS:
        destination = Destination.replacing_name(name, 0o600)
    elif Path(name).is_fifo():
        # The wait for a pipe's reader may be endless, and Ctrl-C can end it only if Python opens the pipe.
        with io.FileIO(name, "w") as pipe:
            return _hencode.encode_to_file(pieces, pipe, threads, base)
    else:
        destination = Destination.following_name(name)
    return _hencode.save_pieces(pieces, destination, threads, base, has_notice=has_notice)
