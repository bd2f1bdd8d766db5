"""Calls `hencode.install` in a process under `python -m hencode`, once the program imports a library that needs it.

This package can be imported without `hencode`, which takes time to import, and which the interpreter may lack.
"""

import os
import sys

from .import_hook import after_import

# Holds the arguments of `install`, as a JSON object.
ARGUMENTS_VARIABLE = "HENCODE_INSTALL"


def start() -> None:
    # The program may change its environment before it imports a library.
    pending = [os.environ[ARGUMENTS_VARIABLE]] if ARGUMENTS_VARIABLE in os.environ else []

    def install_once() -> None:
        if pending:
            _install(pending.pop())

    # With `hencode` among these, a program's own call of `install` or `uninstall` always comes later, and so prevails.
    for name in ("hencode", "safetensors", "torch"):
        after_import(name, install_once)


def _install(arguments_text: str) -> None:
    """Reports a failure and goes on, since an exception would fail the program's `import`."""
    import json

    arguments = json.loads(arguments_text)
    try:
        from hencode import Error, install
    except ImportError as error:
        print(f"hencode: no effect on {sys.executable}: {error}", file=sys.stderr)
        return
    try:
        install(**arguments)
    except (OSError, Error) as error:
        print(f"hencode: going on without a base: {error}", file=sys.stderr)
        install(save=arguments["save"])
