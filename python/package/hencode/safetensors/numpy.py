"""`safetensors.numpy` for compressed files. Saving always compresses, and loading accepts plain files too.

Each function also takes `threads` and `base`, as `hencode.compress` does.
"""

from collections.abc import Mapping
from typing import Any

from .._base import OpenBase
from .._hencode import Error
from .._types import Base, Buffer, FilePath
from . import _frameworks
from ._model_file import ModelFile
from ._reading import safe_open
from ._writing import PlainFile, SaveRule

__all__ = ["load", "load_file", "save", "save_file"]


def load(data: Buffer, *, threads: int = 0, base: Base | None = None) -> dict[str, Any]:
    """Returns the arrays in the bytes of a file."""
    return ModelFile(data, None, OpenBase(base), threads, Error).read_all(_frameworks.named("np", "cpu"))


def load_file(
    filename: FilePath, *, backend: str = "mmap", threads: int = 0, base: Base | None = None
) -> dict[str, Any]:
    """Returns the arrays in a file."""
    return safe_open(filename, "np", backend=backend, threads=threads, base=base).get_tensors()


def save(
    tensor_dict: Mapping[str, Any],
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> bytes:
    """Returns the bytes of a compressed file."""
    return PlainFile.of(tensor_dict, metadata).encode(threads, OpenBase(base))


def save_file(
    tensor_dict: Mapping[str, Any],
    filename: FilePath,
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> None:
    """Writes a compressed file. An error leaves any existing `filename` unchanged."""
    PlainFile.of(tensor_dict, metadata).save(filename, SaveRule.AS_LIBRARY, threads, OpenBase(base))
