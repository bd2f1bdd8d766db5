"""Models in compressed files, with the functions of `safetensors`.

Such a file is a safetensors file in the `stream` format: `huffzip` makes one, and `huffzip -d` undoes it. Every reader
here takes plain safetensors files too. The modules `torch` and `numpy` of this package have the signatures of
`safetensors.torch` and `safetensors.numpy`, and `install` makes the `safetensors` library itself read compressed files.
"""

from collections.abc import Mapping
from typing import Any

from .._base import OpenBase
from .._hencode import Error as SafetensorError
from .._types import Base, FilePath
from ._install import install, uninstall
from ._reading import safe_open
from ._writing import PlainFile, SaveRule

__all__ = ["SafetensorError", "install", "load_file", "safe_open", "save_file", "uninstall"]


def load_file(
    path: FilePath, framework: str = "np", device: Any = "cpu", *, threads: int = 0, base: Base | None = None
) -> dict[str, Any]:
    """Returns all the tensors by name: NumPy arrays, or with `framework="pt"`, PyTorch tensors on `device`."""
    with safe_open(path, framework, device, threads=threads, base=base) as model:
        return model.get_tensors()


def save_file(
    tensors: Mapping[str, Any],
    path: FilePath,
    metadata: Mapping[str, str] | None = None,
    *,
    threads: int = 0,
    base: Base | None = None,
) -> None:
    """Saves NumPy arrays or PyTorch tensors. An error leaves any existing file at `path` unchanged.

    With a `base`, such as the file or folder of the model that these were tuned from, only the differences are stored.
    """
    PlainFile.of(tensors, metadata).save(path, SaveRule.AS_COMMANDS, threads, OpenBase(base))
