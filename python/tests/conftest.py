"""What the tests share: seeded data, and the commands to compare with."""

import importlib
import inspect
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import hencode
import numpy as np
import pytest

Command = Callable[..., bytes]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _uninstalled_afterwards() -> Iterator[None]:
    yield
    hencode.uninstall()


@pytest.fixture(scope="session")
def weights() -> bytes:
    """Random f32 weights, large enough that the coder starts its threads."""
    return np.random.default_rng(1).normal(0, 0.02, 700_000).astype(np.float32).tobytes()


@pytest.fixture(scope="session")
def command() -> Command:
    """Runs one of the commands that `make all` builds. Gives its output or, with `fails`, its error message."""
    folder = Path(__file__).resolve().parents[2]

    def run(name: str, *arguments: str, data: bytes = b"", fails: bool = False) -> bytes:
        ran = subprocess.run([os.fspath(folder / name), *arguments], input=data, capture_output=True, check=False)
        assert (ran.returncode != 0) == fails, ran.stderr
        return ran.stderr if fails else ran.stdout

    return run


def run_python(script: str) -> str:
    """Runs `script` in a new interpreter, which must succeed and print no error. Returns what it printed."""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False, timeout=300)
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout


def is_compressed(path: str | Path) -> bool:
    return b"\x89H\0S\r\nH" in Path(path).read_bytes()[:1024]


def with_notice(plain: bytes) -> bytes:
    """A compressed model as it is stored under the name of a plain one."""
    sample = (Path(__file__).parents[2] / "tests/samples/quantised.stream-v4").read_bytes()
    return sample[: sample.index(b"\x89H\0S\r\nH")] + hencode.compress(plain)


def import_or_skip(name: str) -> Any:
    """Skips the calling module if the library is missing, except under `make test-torch`, where that is an error."""
    if os.environ.get("HENCODE_TEST_TORCH"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed; make test-torch runs this")


def assert_has_signature_of(ours: Callable[..., object], real: Callable[..., object]) -> None:
    def parameters(function: Callable[..., object]) -> list[tuple[str, object, object]]:
        return [(it.name, it.kind, it.default) for it in inspect.signature(function).parameters.values()]

    keyword = inspect.Parameter.KEYWORD_ONLY
    assert parameters(ours) == [*parameters(real), ("threads", keyword, 0), ("base", keyword, None)]
