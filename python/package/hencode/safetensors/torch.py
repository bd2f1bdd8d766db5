"""`safetensors.torch` for compressed files. Saving always compresses, and loading accepts plain files too.

Each function also takes `threads` and `base`, as `hencode.compress` does.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import torch

from .._base import OpenBase
from .._hencode import Error
from .._types import Base, Buffer, FilePath
from . import _frameworks, _ties
from ._model_file import ModelFile
from ._reading import safe_open
from ._writing import PlainFile, SaveRule

__all__ = ["load", "load_file", "load_model", "save", "save_file", "save_model"]


def load(data: Buffer, *, threads: int = 0, base: Base | None = None) -> dict[str, torch.Tensor]:
    """Returns the tensors in the bytes of a file."""
    return ModelFile(data, None, OpenBase(base), threads, Error).read_all(_frameworks.named("pt", "cpu"))


def load_file(
    filename: FilePath, device: Any = "cpu", *, backend: str = "mmap", threads: int = 0, base: Base | None = None
) -> dict[str, torch.Tensor]:
    """Returns the tensors in a file, on `device`."""
    return safe_open(filename, "pt", device, backend=backend, threads=threads, base=base).get_tensors()


def load_model(
    model: torch.nn.Module,
    filename: FilePath,
    strict: bool = True,
    device: Any = "cpu",
    *,
    backend: str = "mmap",
    threads: int = 0,
    base: Base | None = None,
) -> tuple[set[str], list[str]]:
    """Loads a file into `model`, which may have tied tensors that the file holds only once.

    Returns the names that the file lacks and the names that the model has no use for. With `strict`, any such name
    raises `RuntimeError` instead.
    """
    stored = load_file(filename, device, backend=backend, threads=threads, base=base)
    aliases = _ties.aliases(model.state_dict(), preferred=stored)
    result = model.load_state_dict(stored, strict=False)
    missing = set(result.missing_keys) - set(aliases)
    # A file that holds both of two tied tensors was saved from a model in which they could differ.
    unexpected = [*result.unexpected_keys, *(name for name in aliases if name in stored)]
    if strict and (missing or unexpected):
        # The lists are worded as in PyTorch's own error, which callers search for these phrases.
        kinds = {"Missing": missing, "Unexpected": unexpected}
        lists = [f"{kind} key(s) in state_dict: {_quoted(names)}." for kind, names in kinds.items() if names]
        raise RuntimeError(f"{filename!s} does not fit this {type(model).__name__}. {' '.join(lists)}")
    return missing, unexpected


def save(
    tensors: Mapping[str, torch.Tensor],
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> bytes:
    """Returns the bytes of a compressed file. The tensors must be dense, contiguous and not tied."""
    return _checked(tensors, metadata).encode(threads, OpenBase(base))


def save_file(
    tensors: Mapping[str, torch.Tensor],
    filename: FilePath,
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> None:
    """Writes what `save` returns to a file. An error leaves any existing `filename` unchanged."""
    _checked(tensors, metadata).save(filename, SaveRule.AS_LIBRARY, threads, OpenBase(base))


def save_model(
    model: torch.nn.Module,
    filename: FilePath,
    metadata: Mapping[str, str] | None = None,
    force_contiguous: bool = True,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> None:
    """Saves a model's state with one tensor of each tied group. The metadata maps the other names to the one kept."""
    state = model.state_dict()
    aliases = _ties.aliases(state)
    tensors = {name: tensor for name, tensor in state.items() if name not in aliases}
    if force_contiguous:
        tensors = {name: tensor.contiguous() for name, tensor in tensors.items()}
    if aliases:
        metadata = aliases | dict(metadata or {})
    save_file(tensors, filename, metadata, threads=threads, base=base)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in sorted(names))


def _checked(tensors: Mapping[str, torch.Tensor], metadata: Mapping[str, str] | None) -> PlainFile:
    """Refuses the tensors that `safetensors.torch` refuses, with the same types of exception."""
    if not isinstance(tensors, Mapping):
        raise ValueError(f"expected a dict of tensors, not {type(tensors).__name__}")
    for name, tensor in tensors.items():
        if not isinstance(tensor, torch.Tensor) or tensor.layout != torch.strided:
            raise ValueError(f"{name!r} is not a dense PyTorch tensor")
    if tied := _ties.tied_groups(tensors):
        raise RuntimeError(f"some tensors share memory, and would not after loading: {tied}; save_model handles that")
    for name, tensor in tensors.items():
        if not tensor.is_contiguous():
            advice = "call .contiguous() on it first, or use save_model(..., force_contiguous=True)"
            raise ValueError(f"the tensor {name!r} is non contiguous; {advice}")
    return PlainFile.of(tensors, metadata)
