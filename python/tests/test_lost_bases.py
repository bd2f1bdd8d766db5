"""No save leaves a file that needs a base which has gone, or which a trainer is about to delete."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hencode
import hencode.safetensors.numpy as ours
import numpy as np
import pytest
import safetensors.numpy as real
from conftest import run_python
from hencode.safetensors import install, load_file, save_file

TENSORS = {name: np.random.default_rng(seed).normal(size=200_000) for seed, name in enumerate("ab")}
PLAIN = real.save(TENSORS)


def write_base(path: str) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(PLAIN)


def replace_base() -> None:
    write_base("new")
    os.rename("new", "base")


CHANGES = {
    "removed": lambda: os.remove("base"),
    "moved": lambda: os.rename("base", "moved"),
    "replaced": replace_base,
    "overwritten": lambda: Path("base").write_bytes(b"other"),
}


class _LastTensorChangesTheBase(dict[str, Any]):
    """A save looks up the tensor `b` when it has compared `a` with the base."""

    change: Callable[[], object] | None = None

    def __getitem__(self, name: str) -> Any:
        if name == "b" and (change := self.change):
            self.change = None
            change()
        return super().__getitem__(name)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("save", [save_file, ours.save_file])
@pytest.mark.parametrize("base", [PLAIN, hencode.compress(PLAIN)], ids=["plain", "compressed"])
def test_a_base_that_is_lost_during_a_save_gives_a_whole_file(base: bytes, save: Any, change: str) -> None:
    Path("base").write_bytes(base)
    tensors = _LastTensorChangesTheBase(TENSORS)
    tensors.change = CHANGES[change]
    with pytest.warns(UserWarning, match="^f: stored whole.*base"):
        save(tensors, "f", base="base", threads=1)
    assert real.save(load_file("f")) == PLAIN


def test_a_base_that_was_damaged_from_the_start_is_an_error() -> None:
    Path("base").write_bytes(hencode.compress(PLAIN)[:-5])
    with pytest.raises(hencode.Error, match="^f: base: truncated"):
        save_file(TENSORS, "f", base="base")


def test_a_descriptor_is_not_written_to_twice() -> None:
    write_base("base")
    tensors = _LastTensorChangesTheBase(TENSORS)
    tensors.change = CHANGES["removed"]
    with open("f", "wb") as file, pytest.raises(hencode.Error, match="base"):
        save_file(tensors, f"/dev/fd/{file.fileno()}", base="base", threads=1)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("base", [PLAIN, hencode.compress(PLAIN)], ids=["plain", "compressed"])
def test_a_base_that_is_lost_between_saves_gives_a_whole_file(base: bytes, change: str) -> None:
    Path("base").write_bytes(base)
    install(save=True, base="base")
    real.save_file(TENSORS, "f")
    CHANGES[change]()
    with pytest.warns(UserWarning, match="^f: .*base"):
        real.save_file(TENSORS, "f")
    assert real.save(load_file("f")) == PLAIN


@pytest.mark.parametrize(
    ("file", "base", "target"),
    [
        ("run/checkpoint-2/m", "run/checkpoint-2", "run/checkpoint-10/m"),
        ("run/checkpoint-2/m", "run/checkpoint-2/m", "run/checkpoint-4/adapter/m"),
        ("run/checkpoint-2/m", "run", "run/checkpoint-4/m"),
        ("run/checkpoint-2/m", "link to folder", "run/../run/checkpoint-4/m"),
        ("run/checkpoint-2/m", "link to file", "run/checkpoint-4/m"),
        ("run/checkpoint-2/m", "open file", "run/checkpoint-4/m"),
        ("run/checkpoint-2/m", "run/checkpoint-2", "run/best/m"),
        ("run/checkpoint-2/m", "run/checkpoint-2", "run/m"),
        ("run/checkpoint-base/m", "run/checkpoint-base", "run/checkpoint-4/m"),
        ("run/epoch=1-step=50/unet/m", "run/epoch=1-step=50/unet", "run/epoch=2-step=100/unet/m"),
    ],
)
def test_a_checkpoint_outlives_the_deletion_of_an_earlier_one(file: str, base: str, target: str) -> None:
    write_base(file)
    os.symlink(file, "link to file")
    os.symlink(os.path.dirname(file), "link to folder")
    os.makedirs(os.path.dirname(target), exist_ok=True)
    with open(file, "rb") as opened:
        install(save=True, base=opened if base == "open file" else base)
    with pytest.warns(UserWarning, match=f"stored whole: the base .*{Path(file).parts[1]} is named like"):
        real.save_file(TENSORS, target)
    shutil.rmtree(os.path.dirname(file))
    assert real.save(load_file(target)) == PLAIN


@pytest.mark.parametrize(
    ("base", "target"),
    [
        ("model/m", "run/checkpoint-4/m"),
        ("models/llama-3/m", "models/tuned/m"),
        ("old/checkpoint-2/m", "new/checkpoint-4/m"),
        ("disk1/models/m", "disk2/runs/m"),
    ],
)
def test_a_base_elsewhere_is_used(base: str, target: str) -> None:
    write_base(base)
    os.makedirs(os.path.dirname(target))
    install(save=True, base=base)
    real.save_file(TENSORS, target)
    assert os.path.getsize(target) < 5000


def test_a_base_that_has_been_seen_to_be_a_checkpoint_serves_no_later_save() -> None:
    write_base("run/step-2/m")
    os.mkdir("run/step-4")
    install(save=True, base="run/step-2")
    for target in ["run/step-4/m", "best"]:
        with pytest.warns(UserWarning, match="stored whole"):
            real.save_file(TENSORS, target)


def test_a_base_that_cannot_be_used_loses_no_save_under_install() -> None:
    write_base("run/m")
    save_file(TENSORS, "run/differences", base="run/m")
    install(save=True, base="run")
    with pytest.warns(UserWarning, match="^f: stored whole.*needs a base of its own"):
        real.save_file(TENSORS, "f")
    assert real.save(load_file("f")) == PLAIN


def test_a_model_that_was_compressed_twice_says_so() -> None:
    Path("f").write_bytes(hencode.compress(hencode.compress(PLAIN)))
    with pytest.raises(hencode.Error, match="^f: it has been compressed twice"):
        load_file("f")


def test_the_first_file_of_differences_in_a_process_draws_a_warning() -> None:
    write_base("base")
    script = """
import warnings, hencode, numpy
from safetensors.numpy import load_file, save_file
hencode.install(save=True, base="base")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    save_file({"unrelated": numpy.arange(10)}, "whole")
    for name in ["first", "second"]:
        save_file(load_file("base"), name)
print([str(warning.message).split()[0] for warning in caught if "push_to_hub" in str(warning.message)])
"""
    assert run_python(script) == "['first']\n"
