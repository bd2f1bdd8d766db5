"""A compressed file fails where a plain one does under `safetensors`, with an error of that library's type."""

import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hencode
import hencode.safetensors.numpy as ours
import numpy as np
import pytest
import safetensors
import safetensors.numpy as real

TENSORS = {"a": np.arange(6.0).reshape(2, 3)}


def closed(opener: Any) -> Any:
    with opener("f", "np") as file:
        return file


MISTAKES: dict[str, tuple[Callable[[Any], object], type[Exception]]] = {
    "keys after closing": (lambda opener: closed(opener).keys(), ValueError),
    "offset_keys after closing": (lambda opener: closed(opener).offset_keys(), ValueError),
    "metadata after closing": (lambda opener: closed(opener).metadata(), ValueError),
    "a tensor after closing": (lambda opener: closed(opener).get_tensor("a"), ValueError),
    "all tensors after closing": (lambda opener: closed(opener).get_tensors(), ValueError),
    "a missing tensor": (lambda opener: opener("f", "np").get_slice("absent"), KeyError),
    "a missing row": (lambda opener: opener("f", "np").get_slice("a")[2], IndexError),
    "a missing column": (lambda opener: opener("f", "np").get_slice("a")[:, -4], IndexError),
    "a step of zero": (lambda opener: opener("f", "np").get_slice("a")[::0], ValueError),
    "a framework": (lambda opener: opener("f", "absent"), ValueError),
    "a device": (lambda opener: opener("f", "np", "cuda"), ValueError),
    "a backend": (lambda opener: opener("f", "np", backend="absent"), ValueError),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_raises_both_the_librarys_error_and_the_built_in_one(name: str) -> None:
    mistake, built_in = MISTAKES[name]
    real.save_file(TENSORS, "f")
    with pytest.raises(safetensors.SafetensorError):
        mistake(safetensors.safe_open)
    ours.save_file(TENSORS, "f")
    hencode.install()
    for library in [safetensors, hencode.safetensors]:
        with pytest.raises(library.SafetensorError) as caught:
            mistake(library.safe_open)
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), built_in)


@pytest.mark.parametrize(("path", "built_in"), [("absent/f", FileNotFoundError), ("folder", IsADirectoryError)])
def test_so_does_a_failed_save(path: str, built_in: type[OSError]) -> None:
    os.mkdir("folder")
    with pytest.raises(safetensors.SafetensorError):
        real.save_file(TENSORS, path)
    hencode.install(save=True)
    for save, error_type in [(real.save_file, safetensors.SafetensorError), (ours.save_file, hencode.Error)]:
        with pytest.raises(built_in) as caught:
            save(TENSORS, path)
        assert isinstance(caught.value, error_type) and caught.value.filename == path
    assert os.listdir() == ["folder"]


@pytest.mark.parametrize("space", [b" ", b"\t", b"\n", b"\r"])
def test_a_header_may_begin_with_any_white_space(space: bytes) -> None:
    plain = real.save(TENSORS)
    spaced = (int.from_bytes(plain[:8], "little") + 8).to_bytes(8, "little") + space * 8 + plain[8:]
    assert real.save(real.load(spaced)) == plain
    for data in [spaced, hencode.compress(spaced), hencode.compress(spaced, format="unm")]:
        assert real.save(ours.load(data)) == plain


def test_the_opener_of_file_objects_takes_both_kinds_of_file() -> None:
    Path("plain").write_bytes(real.save(TENSORS))
    ours.save_file(TENSORS, "compressed")
    hencode.install()
    for name in ["plain", "compressed"]:
        with open(name, "rb") as file, safetensors._safe_open_handle(file, framework="np") as model:
            assert np.array_equal(model.get_tensor("a"), TENSORS["a"])
