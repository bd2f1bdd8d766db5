"""What `install` puts in place of `safe_open`, `deserialize` and `serialize_file` of the `safetensors` library.

All of that library's loaders and file savers, for every framework, are written in terms of these three.
"""

import abc
import ctypes
import io
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import safetensors

from .._base import OpenBase, warn
from .._detection import is_compressed, is_compressed_file
from .._hencode import Contents, Error
from .._install import SAFETENSORS, Replacement, Settings
from .._types import Base, Buffer, FilePath
from . import _reading
from ._errors import combine_with_built_ins
from ._header import Header
from ._model_file import ModelFile
from ._writing import PlainFile, SaveRule

_real_safe_open: Any = safetensors.safe_open
_real_deserialize: Any = safetensors.deserialize
_real_serialize_file: Any = safetensors.serialize_file
# Older releases lack this one. It takes an open file, but uses only that file's name.
_real_safe_open_handle: Any = getattr(safetensors, "_safe_open_handle", None)

_has_warned_of_differences = False


class CompressedFileError(Error, safetensors.SafetensorError):
    """An error in a compressed file. Code that was written for either library catches it."""


combine_with_built_ins(CompressedFileError, __name__)


class _CompressedModel(_reading.safe_open):
    _error_type = CompressedFileError

    def _open_base(self, base: Base | None) -> OpenBase:
        return OpenBase(None) if (settings := SAFETENSORS.settings) is None else settings.base


class safe_open(abc.ABC):  # noqa: B024 (the base class is only there for `register`)
    """Opens a compressed file with hencode, and any other with the real `safe_open`."""

    def __new__(cls, filename: FilePath, *arguments: Any, **options: Any) -> Any:
        is_ours = SAFETENSORS.settings is not None and is_compressed_file(filename)
        return (_CompressedModel if is_ours else _real_safe_open)(filename, *arguments, **options)


# So `isinstance(handle, safetensors.safe_open)` stays true for both kinds of handle.
safe_open.register(_CompressedModel)
safe_open.register(_real_safe_open)


def _safe_open_handle(f: Any, *arguments: Any, **options: Any) -> Any:
    if SAFETENSORS.settings is not None and is_compressed_file(getattr(f, "name", "")):
        return _CompressedModel(f.name, *arguments, **options)
    return _real_safe_open_handle(f, *arguments, **options)


def deserialize(bytes: bytes) -> Any:
    if (settings := SAFETENSORS.settings) is None or not is_compressed(memoryview(bytes)):
        return _real_deserialize(bytes)
    file = ModelFile(bytes, None, settings.base, 0, CompressedFileError)
    entries = file.header.entries
    data = {name: bytearray(entry.size) for name, entry in entries.items()}
    file.read_into(0, list(data.values()))
    return [
        (name, {"shape": list(entry.shape), "dtype": entry.dtype, "data": data[name]})
        for name, entry in entries.items()
    ]


def why_saves_stay_plain() -> str | None:
    if hasattr(safetensors, "TensorSpec"):
        return None
    return f"install(save=True) needs safetensors 0.8 or later, not {safetensors.__version__}"


def serialize_file(tensor_dict: Mapping[str, Any], filename: FilePath, metadata: dict[str, str] | None = None) -> None:
    """`tensor_dict` has a `safetensors.TensorSpec` for each tensor, whose memory the caller keeps alive."""
    if (settings := SAFETENSORS.settings) is None or not settings.saves:
        _real_serialize_file(tensor_dict, filename, metadata)
    elif reason := why_saves_stay_plain():
        _real_serialize_file(tensor_dict, filename, metadata)
        warn(f"{os.fsdecode(filename)} was saved plain: {reason}")
    else:
        _save(_plain_file(tensor_dict, metadata), os.fsdecode(filename), settings)


def _plain_file(specs: Mapping[str, Any], metadata: dict[str, str] | None) -> PlainFile:
    header = Header.of({name: (spec.dtype, tuple(spec.shape)) for name, spec in specs.items()}, metadata)

    def bytes_of(name: str) -> Buffer:
        spec, size = specs[name], header.entries[name].size
        if spec.data_len != size or (size > 0 and not spec.data_ptr):
            raise CompressedFileError(f"the tensor {name!r} lacks the {size} bytes that its shape and type need")
        return memoryview((ctypes.c_char * size).from_address(spec.data_ptr)) if size > 0 else b""

    return PlainFile(header, bytes_of)


def _save(file: PlainFile, path: str, settings: Settings) -> None:
    checkpoint = settings.base_folders.checkpoint_of_run(path)
    settings.base.refuse_as_output(path)
    base = settings.base if checkpoint is None else OpenBase(None)
    file.save(path, SaveRule.INSTALLED, 0, base, CompressedFileError)
    if checkpoint is not None:
        warn(f"{path} was stored whole: the base {checkpoint} is named like a checkpoint, which a trainer may delete")
    elif base.files is not None:
        _warn_once_of_differences(path)


def _warn_once_of_differences(path: str) -> None:
    """The caller of `safetensors` does not know of the base, and may treat the file as a whole model."""
    global _has_warned_of_differences
    if not _has_warned_of_differences and _holds_differences(path):
        _has_warned_of_differences = True
        warn(
            f"{path} holds differences, and loads only with its base: keep that, and do not upload it with push_to_hub"
        )


def _holds_differences(path: str) -> bool:
    # The save has succeeded, and must not fail because another process has removed or replaced the file since.
    with suppress(OSError, Error):
        if is_compressed_file(path):
            with io.FileIO(path) as file:
                return Contents.encoded(file, None).has_differences
    return False


_LOADERS = [Replacement(_real_safe_open, safe_open), Replacement(_real_deserialize, deserialize)]
if _real_safe_open_handle is not None:
    _LOADERS.append(Replacement(_real_safe_open_handle, _safe_open_handle))
SAFETENSORS.set_replacements(_LOADERS, savers=[Replacement(_real_serialize_file, serialize_file)])
