"""`safe_open`."""

from typing import Any, Self

from .._base import OpenBase
from .._hencode import Error
from .._types import Base, FilePath
from . import _frameworks
from ._errors import also_as
from ._model_file import ModelFile
from ._slices import TensorSlice


class safe_open:
    """An open model, of which only the tensors that are asked for are decoded. Threads may share it.

    `framework` is "np" for NumPy arrays, or "pt" for PyTorch tensors on `device`. `filename` is the name that
    `safetensors` has for `path`. Both of its values of `backend` are accepted, and both read with pread(2).
    """

    # The subclass that `install` makes raises the exceptions of `safetensors` instead.
    _error_type: type[Error] = Error

    def __init__(
        self,
        path: FilePath | None = None,
        framework: str = "np",
        device: Any = "cpu",
        *,
        filename: FilePath | None = None,
        backend: str = "mmap",
        threads: int = 0,
        base: Base | None = None,
    ) -> None:
        paths = [given for given in (path, filename) if given is not None]
        if len(paths) != 1:
            raise TypeError("safe_open needs either a path or a filename")
        with also_as(self._error_type):
            if backend not in ("mmap", "pread"):
                raise ValueError(f'the backend must be "mmap" or "pread", not {backend!r}')
            self._framework = _frameworks.named(framework, device)
        self._file: ModelFile | None = ModelFile.open(paths[0], self._open_base(base), threads, self._error_type)

    def _open_base(self, base: Base | None) -> OpenBase:
        return OpenBase(base)

    def _open_file(self, tensor_name: str | None = None) -> ModelFile:
        with also_as(self._error_type):
            if (file := self._file) is None:
                raise ValueError("I/O operation on closed file")
            if tensor_name is not None and tensor_name not in file.header.entries:
                raise KeyError(tensor_name)
        return file

    def keys(self) -> list[str]:
        """The names of the tensors, sorted."""
        return sorted(self.offset_keys())

    def offset_keys(self) -> list[str]:
        """The names of the tensors, in the order of their data in the file."""
        return list(self._open_file().header.entries)

    def metadata(self) -> dict[str, str] | None:
        metadata = self._open_file().header.metadata
        return None if metadata is None else dict(metadata)

    def get_tensor(self, name: str) -> Any:
        """Decodes only the blocks that hold the tensor. Raises `KeyError` if there is none of that name."""
        file = self._open_file(name)
        return self._framework.finished(file.read_tensor(self._framework, name, file.header.entries[name]))

    def get_slice(self, name: str) -> TensorSlice:
        """An object that gives the tensor's shape and type, and decodes a part of the tensor when it is indexed."""
        return TensorSlice(self._open_file(name), self._framework, name)

    def get_tensors(self) -> dict[str, Any]:
        """All the tensors by name, in the order of `offset_keys`."""
        return self._open_file().read_all(self._framework)

    def close(self) -> None:
        """Closes the file, as soon as no slice of it and no read by another thread is left."""
        self._file = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
