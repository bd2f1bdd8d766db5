"""Fast Huffman compression for model weights and DNA, with the functions of the standard module `lzma`.

`hencode.safetensors` loads and saves compressed models, and `install` makes PyTorch and `safetensors` do so.
"""

from . import _base, _hencode, safetensors
from ._base import OpenBase
from ._file import HencodeFile, open
from ._hencode import Error
from ._install import install, uninstall
from ._types import Base, Buffer

__all__ = [
    "Error",
    "HencodeFile",
    "compress",
    "decompress",
    "decompress_into",
    "install",
    "open",
    "safetensors",
    "uninstall",
]
__version__: str = _hencode.VERSION


def compress(data: Buffer, *, format: str = "stream", threads: int = 0, base: Base | None = None) -> bytes:
    """Returns what `hencode -F FORMAT` writes for `data`, which is any contiguous buffer.

    `threads=0` means one for each core, but at most four. With a `base`, only the differences from it are stored. It is
    the path of a file or a folder, a buffer, a binary file that can seek, or a list of those, plain or compressed.
    """
    encoded, warning = _hencode.compress(data, format, threads, OpenBase(base).files)
    _base.warn(warning)
    return encoded


def decompress(data: Buffer, *, threads: int = 0, max_size: int | None = None, base: Base | None = None) -> bytes:
    """Returns the original of `data`, which is in any of the formats.

    Raises `Error` if the data is bad or the original has more than `max_size` bytes. Set `max_size` for data that you
    do not trust.
    """
    return _hencode.decompress(data, threads, max_size, OpenBase(base).files)


def decompress_into(data: Buffer, out: Buffer, *, threads: int = 0, base: Base | None = None) -> int:
    """Decodes `data` to the start of `out`, a writable contiguous buffer, and returns the size in bytes.

    Raises `ValueError` if `out` is too small. After any error, `out` may hold a part of the data.
    """
    return _hencode.decompress_into(data, out, threads, OpenBase(base).files)
