"""NumPy's arrays and PyTorch's tensors. Each library is imported only when it is used."""

import ctypes
import importlib
import sys
from collections.abc import Callable
from typing import Any, Protocol

from .._hencode import Error
from .._types import Buffer
from ._header import DATA_TYPES, Entry, invalid

_CODES = {data_type.name: code for code, data_type in DATA_TYPES.items()}
# One element of PyTorch's 4-bit type is a pair of the file's elements, so its last dimension is half as long.
_PAIRED = "F4"
# The other frameworks that `safetensors` knows, each with the module and the function that convert a NumPy array.
_CONVERTERS = {
    "flax": ("jax.numpy", "asarray"),
    "jax": ("jax.numpy", "asarray"),
    "mlx": ("mlx.core", "array"),
    "paddle": ("paddle", "to_tensor"),
    "tensorflow": ("tensorflow", "convert_to_tensor"),
    "tf": ("tensorflow", "convert_to_tensor"),
}


class NoDataError(ValueError, RuntimeError):
    """A tensor cannot be saved, since it holds no data. `safetensors` raises a `RuntimeError` for that."""


class Framework(Protocol):
    def empty(self, name: str, entry: Entry) -> Any:
        """A new, uninitialised tensor in main memory. Raises `Error` if the framework lacks its type."""

    def memory(self, tensor: Any) -> Buffer:
        """The tensor's bytes as a file stores them. For a tensor from `empty` this is its own memory, not a copy."""

    def part(self, tensor: Any, index: Any) -> Any:
        """`tensor[index]`, copied if a view would keep the rest of `tensor` in memory."""

    def finished(self, tensor: Any) -> Any:
        """Converts a filled tensor to the framework and the device that the user asked for."""

    def type_name(self, tensor: Any) -> str: ...


class _NumPy:
    def __init__(self, convert: Callable[[Any], Any] | None = None) -> None:
        self._convert = convert

    def empty(self, name: str, entry: Entry) -> Any:
        import numpy

        bits, type_name = DATA_TYPES[entry.dtype]
        if bits < 8:
            raise Error(f"the tensor {name!r} has the type {entry.dtype}, which NumPy lacks")
        if type_name.startswith(("bfloat", "float8")):
            import ml_dtypes

            dtype = numpy.dtype(getattr(ml_dtypes, type_name))
        else:
            dtype = numpy.dtype(type_name)
        try:
            return numpy.empty(entry.shape, dtype)
        except ValueError as error:
            raise invalid(str(error)) from None

    def memory(self, tensor: Any) -> Buffer:
        import numpy

        is_big_endian = tensor.dtype.byteorder == ">"
        in_order = numpy.ascontiguousarray(tensor, tensor.dtype.newbyteorder("<") if is_big_endian else None)
        return in_order.reshape(-1).view(numpy.uint8)

    def part(self, tensor: Any, index: Any) -> Any:
        import numpy

        # A single element is an array of no dimensions, as in `safetensors`.
        view = numpy.asarray(tensor[index])
        return view.copy() if view.size < tensor.size else view

    def finished(self, tensor: Any) -> Any:
        return tensor if self._convert is None else self._convert(tensor)

    def type_name(self, tensor: Any) -> str:
        return str(tensor.dtype.name)


class _PyTorch:
    def __init__(self, device: Any = "cpu") -> None:
        self._device = device

    def empty(self, name: str, entry: Entry) -> Any:
        import torch

        dtype, shape = getattr(torch, DATA_TYPES[entry.dtype].name, None), entry.shape
        if dtype is None:
            raise Error(f"the tensor {name!r} has the type {entry.dtype}, which this PyTorch lacks")
        if entry.dtype == _PAIRED:
            if shape[-1] % 2:
                raise Error(f"the tensor {name!r} has rows of an odd number of {_PAIRED}, which PyTorch cannot hold")
            shape = (*shape[:-1], shape[-1] // 2)
        return torch.empty(shape, dtype=dtype, device="cpu")

    def memory(self, tensor: Any) -> Buffer:
        if tensor.numel() > 0 and not _holds_its_data(tensor):
            raise NoDataError("a tensor has no data of its own: it is sharded, on the meta device, or a wrapper")
        in_order = tensor.detach().cpu().resolve_conj().resolve_neg().contiguous()
        size = in_order.numel() * in_order.element_size()
        if size == 0:
            return bytearray()
        # A tensor lacks the buffer protocol, and `tensor.numpy()` would need NumPy and refuse bf16.
        memory: Any = (ctypes.c_char * size).from_address(in_order.data_ptr())
        memory.owner = in_order
        return memoryview(memory)

    def part(self, tensor: Any, index: Any) -> Any:
        view = tensor[index]
        return view.clone() if view.numel() < tensor.numel() else view

    def finished(self, tensor: Any) -> Any:
        return tensor.to(self._device)

    def type_name(self, tensor: Any) -> str:
        return str(tensor.dtype).removeprefix("torch.")


def bytes_spanned(tensor: Any) -> int:
    """The distance from the first byte of a PyTorch tensor that is not empty to just past its last."""
    last = sum((length - 1) * stride for length, stride in zip(tensor.shape, tensor.stride(), strict=True))
    return int((last + 1) * tensor.element_size())


def _holds_its_data(tensor: Any) -> bool:
    end = tensor.storage_offset() * tensor.element_size() + bytes_spanned(tensor)
    try:
        return bool(tensor.data_ptr() and tensor.untyped_storage().nbytes() >= end)
    except RuntimeError:
        return False


def named(framework: str, device: Any) -> Framework:
    device = "cpu" if device is None else device
    if framework in ("pt", "torch", "pytorch"):
        if isinstance(device, str) and device != "cpu":
            # This refuses an unknown device now, and not at the first tensor.
            importlib.import_module("torch").device(device)
        return _PyTorch(device)
    if framework not in ("np", "numpy", *_CONVERTERS):
        raise ValueError(f'the framework must be "np", "pt", "flax", "mlx", "paddle" or "tf", not {framework!r}')
    if device != "cpu":
        raise ValueError(f'only PyTorch tensors can be loaded to the device {device!r}; the others need "cpu"')
    if framework in _CONVERTERS:
        module, function = _CONVERTERS[framework]
        return _NumPy(getattr(importlib.import_module(module), function))
    return _NumPy()


def of(name: str, tensor: object) -> Framework:
    # A library that has not been imported cannot have made the tensor, so none is imported here.
    if (numpy := sys.modules.get("numpy")) and isinstance(tensor, numpy.ndarray | numpy.generic):
        return _NumPy()
    if (torch := sys.modules.get("torch")) and isinstance(tensor, torch.Tensor) and tensor.layout == torch.strided:
        return _PyTorch()
    raise TypeError(f"{name!r} is not a NumPy array or a dense PyTorch tensor")


def describe(name: str, tensor: Any) -> tuple[str, tuple[int, ...]]:
    """The tensor's type and shape, as a header gives them."""
    type_name = of(name, tensor).type_name(tensor)
    # ml_dtypes gives each 6-bit number a byte of its own, but a file packs them.
    if type_name not in _CODES or type_name.startswith("float6_"):
        raise TypeError(f"{name!r} has the type {type_name}, which safetensors cannot store")
    code, shape = _CODES[type_name], tuple(tensor.shape)
    if code == _PAIRED and shape:
        shape = (*shape[:-1], shape[-1] * 2)
    return code, shape
