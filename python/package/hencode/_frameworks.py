"""NumPy's arrays and PyTorch's tensors. Each library is imported only when it is used."""

import ctypes
import sys
from typing import Any, Protocol

from ._header import DATA_TYPES, Entry, invalid
from ._types import Buffer

_CODES = {data_type.name: code for code, data_type in DATA_TYPES.items()}


class Framework(Protocol):
    def empty(self, entry: Entry) -> Any:
        """A new tensor."""

    def memory(self, tensor: Any) -> Buffer:
        """Its bytes, in the order of a file. For one from `empty` they are the tensor's own."""

    def finished(self, tensor: Any) -> Any:
        """What the user gets for a tensor that has been filled."""

    def type_name(self, tensor: Any) -> str: ...


class _NumPy:
    def empty(self, entry: Entry) -> Any:
        import numpy

        name = DATA_TYPES[entry.dtype].name
        if name.startswith(("bfloat", "float8")):
            import ml_dtypes

            dtype = numpy.dtype(getattr(ml_dtypes, name))
        else:
            dtype = numpy.dtype(name)
        try:
            return numpy.empty(entry.shape, dtype)
        except ValueError as error:
            raise invalid(str(error)) from None

    def memory(self, tensor: Any) -> Buffer:
        import numpy

        in_order = numpy.ascontiguousarray(tensor, tensor.dtype.newbyteorder("<") if _is_big(tensor) else None)
        return in_order.reshape(-1).view(numpy.uint8)

    def finished(self, tensor: Any) -> Any:
        return tensor

    def type_name(self, tensor: Any) -> str:
        return str(tensor.dtype.name)


def _is_big(array: Any) -> bool:
    return bool(array.dtype.byteorder == ">")


class _PyTorch:
    def __init__(self, device: Any = "cpu") -> None:
        self._device = device

    def empty(self, entry: Entry) -> Any:
        import torch

        return torch.empty(entry.shape, dtype=getattr(torch, DATA_TYPES[entry.dtype].name), device="cpu")

    def memory(self, tensor: Any) -> Buffer:
        if tensor.numel() > 0 and not _holds_its_data(tensor):
            raise ValueError("a tensor has no data of its own: it is sharded, on the meta device, or a wrapper")
        in_order = tensor.detach().cpu().resolve_conj().resolve_neg().contiguous()
        size = in_order.numel() * in_order.element_size()
        if size == 0:
            return bytearray()
        # A tensor is not a buffer, and the way through NumPy would need NumPy.
        memory: Any = (ctypes.c_char * size).from_address(in_order.data_ptr())
        memory.owner = in_order
        return memoryview(memory)

    def finished(self, tensor: Any) -> Any:
        return tensor.to(self._device)

    def type_name(self, tensor: Any) -> str:
        return str(tensor.dtype).removeprefix("torch.")


def _holds_its_data(tensor: Any) -> bool:
    steps = zip(tensor.shape, tensor.stride(), strict=True)
    last = tensor.storage_offset() + sum((length - 1) * stride for length, stride in steps)
    try:
        return bool(tensor.data_ptr() and tensor.untyped_storage().nbytes() >= (last + 1) * tensor.element_size())
    except RuntimeError:
        return False


def named(framework: str, device: Any) -> Framework:
    if framework in ("pt", "torch", "pytorch"):
        return _PyTorch(device)
    if framework not in ("np", "numpy"):
        raise ValueError(f'the framework must be "np" or "pt", not {framework!r}')
    if device != "cpu":
        raise ValueError(f"NumPy has no device {device!r}")
    return _NumPy()


def of(name: str, tensor: object) -> Framework:
    # A library that has not been imported cannot have made it.
    if (numpy := sys.modules.get("numpy")) and isinstance(tensor, numpy.ndarray | numpy.generic):
        return _NumPy()
    if (torch := sys.modules.get("torch")) and isinstance(tensor, torch.Tensor) and tensor.layout == torch.strided:
        return _PyTorch()
    raise TypeError(f"{name!r} is not a NumPy array or a dense PyTorch tensor")


def describe(name: str, tensor: Any) -> tuple[str, tuple[int, ...]]:
    """Its type, as a header names that, and its shape."""
    type_name = of(name, tensor).type_name(tensor)
    if type_name not in _CODES:
        raise TypeError(f"{name!r} has the type {type_name}, which safetensors cannot store")
    return _CODES[type_name], tuple(tensor.shape)
