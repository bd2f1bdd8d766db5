"""The header of a safetensors file: its length as a little-endian u64, and then JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .._hencode import Error

LENGTH_SIZE = 8
# The longest header that the `safetensors` library accepts.
LONGEST = 100_000_000
_METADATA = "__metadata__"


class DataType(NamedTuple):
    bits: int
    # PyTorch's name for the type. NumPy, with ml_dtypes, has the same names for the types of whole bytes.
    name: str


# In the order in which the `safetensors` library stores them, which keeps every tensor aligned.
DATA_TYPES = {
    "U64": DataType(64, "uint64"),
    "I64": DataType(64, "int64"),
    "F64": DataType(64, "float64"),
    "C64": DataType(64, "complex64"),
    "F32": DataType(32, "float32"),
    "U32": DataType(32, "uint32"),
    "I32": DataType(32, "int32"),
    "BF16": DataType(16, "bfloat16"),
    "F16": DataType(16, "float16"),
    "U16": DataType(16, "uint16"),
    "I16": DataType(16, "int16"),
    "F8_E5M2FNUZ": DataType(8, "float8_e5m2fnuz"),
    "F8_E4M3FNUZ": DataType(8, "float8_e4m3fnuz"),
    "F8_E8M0": DataType(8, "float8_e8m0fnu"),
    "F8_E4M3": DataType(8, "float8_e4m3fn"),
    "F8_E5M2": DataType(8, "float8_e5m2"),
    "I8": DataType(8, "int8"),
    "U8": DataType(8, "uint8"),
    "F6_E3M2": DataType(6, "float6_e3m2fn"),
    "F6_E2M3": DataType(6, "float6_e2m3fn"),
    "F4": DataType(4, "float4_e2m1fn_x2"),
    "BOOL": DataType(8, "bool"),
}


class Entry(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    # Counted from the end of the header.
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Header:
    # In the order of the data.
    entries: dict[str, Entry]
    metadata: dict[str, str] | None

    @classmethod
    def parse(cls, text: bytes) -> Self:
        """Raises `Error` unless the tensors follow one another with no gap or overlap."""
        try:
            fields = json.loads(text.decode(), object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise invalid(f"it is not JSON: {error}") from None
        if not isinstance(fields, dict):
            raise invalid("it is not a JSON object")
        metadata = fields.pop(_METADATA, None)
        if metadata is not None and not _maps_strings_to_strings(metadata):
            raise invalid("its metadata is not all strings")
        entries = [(name, _entry(name, field)) for name, field in fields.items()]
        entries.sort(key=lambda named: (named[1].start, named[1].end))
        position = 0
        for name, entry in entries:
            if entry.start != position:
                raise invalid(f"the tensor {name!r} starts at {entry.start}, not at {position}")
            position = entry.end
        return cls(dict(entries), metadata)

    @classmethod
    def of(cls, tensors: Mapping[str, tuple[str, tuple[int, ...]]], metadata: Mapping[str, str] | None) -> Self:
        """The header for tensors of these types and shapes."""
        if not all(isinstance(name, str) and name != _METADATA for name in tensors):
            raise ValueError(f"the names of tensors must be strings other than {_METADATA!r}")
        if metadata is not None and not _maps_strings_to_strings(metadata):
            raise TypeError("metadata must map strings to strings")
        entries, position, order = {}, 0, list(DATA_TYPES)
        for name in sorted(tensors, key=lambda name: (order.index(tensors[name][0]), name)):
            dtype, shape = tensors[name]
            entries[name] = Entry(dtype, shape, position, position + _size(dtype, shape))
            position = entries[name].end
        return cls(entries, None if metadata is None else dict(metadata))

    @property
    def data_size(self) -> int:
        return sum(entry.size for entry in self.entries.values())

    def to_bytes(self) -> bytes:
        fields: dict[str, object] = {} if self.metadata is None else {_METADATA: self.metadata}
        for name, entry in self.entries.items():
            fields[name] = {"dtype": entry.dtype, "shape": entry.shape, "data_offsets": (entry.start, entry.end)}
        text = json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()
        text += b" " * (-len(text) % LENGTH_SIZE)
        if len(text) > LONGEST:
            raise ValueError(f"the header would pass {LONGEST} bytes, and could not be read again")
        return len(text).to_bytes(LENGTH_SIZE, "little") + text


def is_plain(start: bytes) -> bool:
    """Whether a file that begins with `start` looks like a safetensors file: a length, and then JSON."""
    return start[LENGTH_SIZE : LENGTH_SIZE + 1] in (b"{", b" ", b"\t", b"\n", b"\r") and length_in(start) <= LONGEST


def length_in(start: bytes) -> int:
    """The length of the JSON in a file that begins with `start`."""
    return int.from_bytes(start[:LENGTH_SIZE], "little")


def invalid(reason: str) -> Error:
    return Error(f"invalid safetensors header: {reason}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise invalid("a name is repeated")
    return fields


def _maps_strings_to_strings(metadata: object) -> bool:
    return isinstance(metadata, Mapping) and all(isinstance(it, str) for pair in metadata.items() for it in pair)


def _size(dtype: str, shape: tuple[int, ...]) -> int:
    """The bytes that a tensor takes."""
    bits = DATA_TYPES[dtype].bits
    # Even a tensor of no elements has strides, which must fit in a signed 64-bit number of bytes.
    for length in shape:
        bits *= length or 1
        if max(bits // 8, length) >= 1 << 63:
            raise invalid("a tensor's shape is too large")
    if 0 in shape:
        return 0
    if bits % 8:
        raise invalid(f"a tensor of type {dtype} and shape {list(shape)} does not fill whole bytes")
    return bits // 8


def _entry(name: str, field: Any) -> Entry:
    try:
        entry = Entry(field["dtype"], tuple(field["shape"]), *field["data_offsets"])
        numbers = (entry.start, entry.end, *entry.shape)
        is_valid = type(entry.dtype) is str and set(map(type, numbers)) == {int} and min(numbers) >= 0
    except (KeyError, TypeError):
        is_valid = False
    if not is_valid:
        raise invalid(f"the tensor {name!r} lacks a type, a shape or two offsets")
    if entry.dtype not in DATA_TYPES:
        raise invalid(f"the tensor {name!r} has the type {entry.dtype!r}, which is not supported")
    if entry.size != _size(entry.dtype, entry.shape):
        raise invalid(f"the offsets of the tensor {name!r} do not fit its shape")
    return entry
