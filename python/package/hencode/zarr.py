"""A codec for Zarr's format 3. Zarr finds it by the name "hencode", with no import."""

import asyncio
from dataclasses import dataclass
from typing import Any, Self

from zarr.abc.codec import BytesBytesCodec

from . import compress, decompress

__all__ = ["Hencode"]


@dataclass(frozen=True)
class Hencode(BytesBytesCodec):  # type: ignore[misc]
    """The `stream` format. Each chunk is coded on one thread, since Zarr works on several chunks at once."""

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if configuration := data.get("configuration"):
            raise ValueError(f"the codec hencode takes no configuration, but was given {configuration!r}")
        return cls()

    def to_dict(self) -> dict[str, Any]:
        return {"name": "hencode", "configuration": {}}

    async def _encode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        encoded = await asyncio.to_thread(compress, chunk_bytes.as_numpy_array(), threads=1)
        return chunk_spec.prototype.buffer.from_bytes(encoded)

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        decoded = await asyncio.to_thread(decompress, chunk_bytes.as_numpy_array(), threads=1)
        return chunk_spec.prototype.buffer.from_bytes(decoded)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        """Zarr asks this only of the codecs of a shard's index, which must have a fixed size."""
        raise NotImplementedError("the size of hencode's output depends on the data")
