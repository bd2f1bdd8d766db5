"""What `install` puts in place of `torch.load` and `torch.save`.

Each gives the real function a file object that decodes or encodes, so PyTorch alone pickles and unpickles.
"""

import functools
import io
import mmap
import os
import stat
from collections.abc import Callable
from typing import Any

import torch

from ._base import warn
from ._checkpoint_reader import reading
from ._detection import START_SIZE, is_compressed, is_compressed_file, without_second_layer
from ._hencode import Contents, Destination, save_writes
from ._install import TORCH, Replacement, Settings
from ._naming import naming
from ._shared_file import SharedFile

_ZIP_MAGIC = b"PK\x03\x04"

_real_load: Callable[..., Any] = torch.load
_real_save: Callable[..., None] = torch.save


@functools.wraps(_real_load)
def load(f: Any, *arguments: Any, **options: Any) -> Any:
    settings = TORCH.settings
    if settings is not None and isinstance(f, str | os.PathLike):
        settings.base_folders.note_loaded(os.fsdecode(f))
    if settings is None or not _is_compressed_checkpoint(f):
        return _real_load(f, *arguments, **options)
    if not isinstance(f, str | os.PathLike):
        name = getattr(f, "name", None)
        name = name if isinstance(name, str) else None
        contents = _contents(SharedFile(f, f.tell()), name, settings)
        with reading(contents, name) as original:
            is_zip = original.peek(len(_ZIP_MAGIC)).startswith(_ZIP_MAGIC)
            loaded = _real_load(original, *arguments, **options)
            # In PyTorch's older format one file can hold several objects, for as many calls.
            if not is_zip and original.tell() < contents.size:
                warn(f"{name or 'the file'} holds more than this object; to load the rest, open it with hencode.open")
        f.seek(0, io.SEEK_END)
        return loaded
    path = os.fsdecode(f)
    with io.FileIO(path) as file:
        contents = _contents(file, path, settings)
    if options.get("mmap") and torch.serialization.get_default_mmap_options() == mmap.MAP_SHARED:
        warn(f"{path} is compressed, so MAP_SHARED has no effect: changes to its tensors will not reach the file")
    with reading(contents, path) as original:
        return _real_load(original, *arguments, **options | {"mmap": False})


def _contents(source: io.FileIO | SharedFile, name: str | None, settings: Settings) -> Contents:
    with naming(name):
        return without_second_layer(Contents.encoded(source, settings.base.files))


def _is_compressed_checkpoint(f: Any) -> bool:
    if isinstance(f, str | os.PathLike):
        # PyTorch passes a path with this suffix to `safetensors`, which has stand-ins of its own.
        return not os.fsdecode(f).endswith(".safetensors") and is_compressed_file(f)
    try:
        position = f.tell()
        f.seek(position)
    except (AttributeError, OSError):
        # PyTorch refuses a file that cannot seek, in its own words.
        return False
    start = f.read(START_SIZE)
    f.seek(position)
    return isinstance(start, bytes) and is_compressed(start)


@functools.wraps(_real_save)
def save(obj: object, f: Any, *arguments: Any, **options: Any) -> None:
    settings = TORCH.settings
    if settings is None or not settings.saves or not _can_compress(f):
        _real_save(obj, f, *arguments, **options)
        return
    path = os.fsdecode(f)
    settings.base.refuse_as_output(path)
    with naming(path):
        save_writes(lambda file: _real_save(obj, file, *arguments, **options), _destination(path))


def _can_compress(f: Any) -> bool:
    """Whether `f` is the path of a regular file, new or old, that can be written.

    A file object or a pipe may lead to another program. PyTorch reports a path that cannot be written.
    """
    # Under `skip_data`, PyTorch leaves gaps in the file, which the caller fills in later.
    skips_data = getattr(getattr(torch.serialization, "_serialization_tls", None), "skip_data", False)
    if skips_data or not isinstance(f, str | os.PathLike):
        return False
    if os.path.exists(f):
        return os.path.isfile(f) and os.access(f, os.W_OK)
    return os.access(os.path.dirname(os.path.realpath(f)), os.W_OK)


def _destination(path: str) -> Destination:
    """As with the real `torch.save`, a symlink is followed and an old file's mode is kept."""
    if os.path.exists(path):
        old = os.stat(path)
        # The usual rule overwrites a file with several names in place, where a kill would leave neither checkpoint. It
        # also refuses a read-only file, which PyTorch lets the superuser write.
        if old.st_nlink > 1 or not old.st_mode & stat.S_IWUSR:
            return Destination.replacing_name(os.path.realpath(path), stat.S_IMODE(old.st_mode))
    return Destination.following_name(path)


TORCH.set_replacements([Replacement(_real_load, load)], savers=[Replacement(_real_save, save)])
