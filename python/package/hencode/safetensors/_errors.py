"""Exceptions of two types at once.

`safetensors` raises its `SafetensorError` for a missing tensor, a closed file, a bad index or a failed save, where this
package has always raised a built-in exception. Code that catches either must keep working.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._hencode import Error

_BUILT_IN = (KeyError, IndexError, ValueError, RuntimeError)
_OF_FILES = (OSError, FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError)
_COMBINED: dict[tuple[type[Error], type[Exception]], type[Exception]] = {}


def combine_with_built_ins(error_type: type[Error], module: str) -> None:
    """Defines the classes that `also_as(error_type)` raises. They are put in `module`, where pickle can find them."""
    for built_in in _BUILT_IN + _OF_FILES:
        name = f"Safetensor{built_in.__name__}"
        _COMBINED[error_type, built_in] = type(name, (error_type, built_in), {"__module__": module})
        setattr(sys.modules[module], name, _COMBINED[error_type, built_in])


@contextmanager
def also_as(error_type: type[Error]) -> Iterator[None]:
    """Makes a built-in exception from the `with` body an instance of `error_type` too."""
    try:
        yield
    except Exception as error:
        if (combined := _COMBINED.get((error_type, type(error)))) is None:
            raise
        # Unlike `args`, the arguments for pickling include the file's name.
        raise combined(*error.__reduce__()[1]).with_traceback(error.__traceback__) from None


combine_with_built_ins(Error, __name__)
