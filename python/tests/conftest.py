"""What the tests share: seeded data, and the commands to compare with."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

Command = Callable[..., bytes]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def weights() -> bytes:
    """Enough for threads to start."""
    return np.random.default_rng(1).normal(0, 0.02, 700_000).astype(np.float32).tobytes()


@pytest.fixture(scope="session")
def command() -> Command:
    """Runs one of the commands that `make all` has left, and gives its output, or with `fails` its message."""
    folder = Path(__file__).resolve().parents[2]

    def run(name: str, *arguments: str, data: bytes = b"", fails: bool = False) -> bytes:
        ran = subprocess.run([os.fspath(folder / name), *arguments], input=data, capture_output=True, check=False)
        assert (ran.returncode != 0) == fails, ran.stderr
        return ran.stderr if fails else ran.stdout

    return run
