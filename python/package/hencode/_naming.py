"""Adds a file's name to the errors about it."""

from collections.abc import Iterator
from contextlib import contextmanager

from ._hencode import Error


@contextmanager
def naming(path: str | None, error_type: type[Error] = Error) -> Iterator[None]:
    """Adds `path`, if there is one, to errors from the `with` body, and raises each `Error` as `error_type`."""
    try:
        yield
    except Error as error:
        raise error_type(str(error) if path is None else f"{path}: {error}") from None
    except OSError as error:
        if error.errno is not None and error.filename is None and path is not None:
            error.filename = path
        raise
