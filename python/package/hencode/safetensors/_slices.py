"""Parts of a tensor, decoded on demand."""

from numbers import Integral
from typing import Any

from ._errors import also_as
from ._frameworks import Framework
from ._header import DATA_TYPES, Entry
from ._model_file import ModelFile

# The encoder's largest block. Rows that lie further apart than this have whole blocks between them.
_BLOCK_SIZE = 256 << 10


class TensorSlice:
    """What `get_slice` returns. Index it like a tensor: a first index that is a number or a slice limits the decoding.

    As in `safetensors`, it stays usable after its file is closed.
    """

    def __init__(self, file: ModelFile, framework: Framework, name: str) -> None:
        self._file = file
        self._framework = framework
        self._name = name
        self._entry = file.header.entries[name]

    def get_shape(self) -> list[int]:
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Any:
        with also_as(self._file.error_type):
            part = self._part(index)
        return self._framework.finished(part)

    def _part(self, index: Any) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        self._refuse_split_bytes(indices)
        first, rest = (indices[0], indices[1:]) if indices and self._entry.shape else (None, ())
        if isinstance(first, slice) and not _takes_all(first):
            decoded, first = self._read_rows(range(*first.indices(self._entry.shape[0])))
            index = (first, *rest)
        elif isinstance(first, Integral) and not isinstance(first, bool):
            row = self._row_number(int(first))
            decoded, index = self._read(self._rows(row, 1)), (0, *rest)
        else:
            decoded = self._read(self._entry)
        return self._framework.part(decoded, index)

    def _refuse_split_bytes(self, indices: tuple[Any, ...]) -> None:
        """Refuses to index within the rows of a sub-byte type, where the file counts elements but a tensor bytes."""
        within_rows = indices[1:] if len(self._entry.shape) > 1 else indices
        if DATA_TYPES[self._entry.dtype].bits < 8 and not all(map(_takes_all, within_rows)):
            raise IndexError(f"the tensor {self._name!r} of type {self._entry.dtype} can be sliced only by whole rows")

    def _row_number(self, index: int) -> int:
        count = self._entry.shape[0]
        if not -count <= index < count:
            raise IndexError(f"the tensor {self._name!r} has {count} rows, so the index {index} is out of bounds")
        return index % count

    def _rows(self, first: int, count: int) -> Entry:
        """The place and the shape of `count` consecutive rows."""
        dtype, shape, start, _ = self._entry
        row_size = self._entry.size // max(shape[0], 1)
        return Entry(dtype, (count, *shape[1:]), start + first * row_size, start + (first + count) * row_size)

    def _read(self, entry: Entry) -> Any:
        return self._file.read_tensor(self._framework, self._name, entry)

    def _read_rows(self, rows: range) -> tuple[Any, slice]:
        """A tensor that includes `rows`, and the slice that picks them from it."""
        if not rows:
            return self._read(self._rows(0, 0)), slice(None)
        if (rows.step - 1) * self._rows(0, 1).size < _BLOCK_SIZE:
            lowest, highest = sorted([rows[0], rows[-1]])
            return self._read(self._rows(lowest, highest - lowest + 1)), slice(None, None, rows.step)
        tensor = self._file.empty_tensor(self._framework, self._name, self._rows(0, len(rows)))
        for place, row in enumerate(rows):
            self._file.read_into(self._rows(row, 1).start, [self._framework.memory(tensor[place : place + 1])])
        return tensor, slice(None)


def _takes_all(index: object) -> bool:
    return index is Ellipsis or (isinstance(index, slice) and index == slice(None))
