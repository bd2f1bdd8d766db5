"""`python -m hencode`: runs a command so that `install` is in effect in every Python process under it."""

import argparse
import json
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from ._base import OpenBase
from ._hencode import Error
from ._pythonpath._hencode_startup import ARGUMENTS_VARIABLE

# As with env(1).
_OWN_FAILURE, _CANNOT_RUN, _NOT_FOUND = 125, 126, 127


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _fail(f"{message}; try --help", _OWN_FAILURE)


def _fail(message: str, status: int) -> NoReturn:
    print(f"hencode: {message}", file=sys.stderr)
    sys.exit(status)


def _main() -> None:
    parser = _Parser(
        prog="python -m hencode",
        usage="%(prog)s [--save] [--base PATH]... COMMAND [ARG]...",
        description="Runs COMMAND so that torch.load and safetensors read compressed files, in every Python process.",
        allow_abbrev=False,
    )
    parser.add_argument("--save", action="store_true", help="also compress what they save to a path")
    parser.add_argument("--base", action="append", metavar="PATH", help="a file or folder that differences are from")
    parser.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    command = arguments.command[1:] if arguments.command[:1] == ["--"] else arguments.command
    if not command or not command[0]:
        parser.error("no command was given")
    _run(command, _environment(arguments.save, arguments.base))


def _environment(save: bool, base: list[str] | None) -> dict[str, str]:
    try:
        OpenBase(base)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}", _OWN_FAILURE)
    except Error as error:
        _fail(str(error), _OWN_FAILURE)
    folder = os.fspath(Path(__file__).with_name("_pythonpath"))
    if os.pathsep in folder:
        _fail(f"{folder}: PYTHONPATH cannot hold a folder with {os.pathsep!r} in its name", _OWN_FAILURE)
    # The command may change its working folder.
    absolute = base and [os.fspath(Path(path).absolute()) for path in base]
    return os.environ | {
        ARGUMENTS_VARIABLE: json.dumps({"save": save, "base": absolute}),
        "PYTHONPATH": os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")])),
    }


def _run(command: list[str], environment: dict[str, str]) -> NoReturn:
    """The command takes over this process, so its signals and its exit status need no passing on."""
    # Python ignores these two, and the command would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, environment)
    except OSError as error:
        _fail(f"{command[0]}: {error.strerror}", _NOT_FOUND if isinstance(error, FileNotFoundError) else _CANNOT_RUN)


if __name__ == "__main__":
    _main()
