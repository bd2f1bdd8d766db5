"""`hencode.safetensors`, beside the real library."""

import json
import os
import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import hencode
import hencode.safetensors.numpy
import ml_dtypes
import numpy as np
import pytest
import safetensors.numpy as real
from conftest import Command, run_python
from hencode.safetensors import load_file, safe_open, save_file

TYPES = ["float64", "float32", "float16", "int64", "uint32", "int16", "int8", "uint8", "bool", "complex64"]


def model() -> dict[str, Any]:
    generator = np.random.default_rng(4)
    tensors = {name: (generator.random((3, 5)) * 9).astype(name) for name in TYPES}
    large = generator.normal(0, 0.02, (900, 1000))
    odd = {"scalar": np.array(2.5), "empty": np.zeros((0, 4), np.int32), "naïve": np.ones(1)}
    return tensors | odd | {"large": large.astype(ml_dtypes.bfloat16), "larger": large.astype(np.float32)}


def contents(tensors: dict[str, Any]) -> dict[str, object]:
    return {name: (tensor.dtype, tensor.shape, tensor.tobytes()) for name, tensor in tensors.items()}


def test_huffzip_and_the_real_library_agree_both_ways(command: Command) -> None:
    real.save_file(model(), "real", {"format": "pt"})
    save_file(model(), "ours.huff", {"format": "pt"})
    command("huffzip", "-k", "real")
    assert Path("ours.huff").read_bytes() == Path("real.huff").read_bytes()
    command("huffzip", "-d", "ours.huff")
    assert contents(real.load_file("ours")) == contents(model())
    loaded = load_file("real.huff")
    assert contents(loaded) == contents(model())
    assert all(tensor.flags.writeable and tensor.flags.aligned for tensor in loaded.values())


def test_fp8_strides_and_byte_order_are_kept_as_values() -> None:
    numbers = np.arange(12, dtype=np.float32).reshape(3, 4)
    tensors = {
        "e4m3": numbers.astype(ml_dtypes.float8_e4m3fn),
        "e5m2": numbers.astype(ml_dtypes.float8_e5m2),
        "turned": numbers.T,
        "sparse": numbers[:, ::2],
        "big": numbers.astype(">f4"),
    }
    save_file(tensors, "f")
    assert b'"dtype":"F8_E4M3"' in hencode.decompress(Path("f").read_bytes())
    for name, tensor in load_file("f").items():
        assert tensor.dtype.name == tensors[name].dtype.name and np.array_equal(tensor, tensors[name])
    save_file({}, "f")
    assert load_file("f") == {}


def test_one_tensor_needs_only_its_own_blocks() -> None:
    tensors = model()
    save_file(tensors, "f", {"a": "b"})
    with safe_open("f", framework="numpy") as file, ThreadPoolExecutor(4) as pool:
        assert (file.keys(), file.metadata()) == (sorted(tensors), {"a": "b"})
        assert contents(dict(zip(tensors, pool.map(file.get_tensor, tensors), strict=True))) == contents(tensors)
        with pytest.raises(KeyError):
            file.get_tensor("absent")
    damaged = bytearray(Path("f").read_bytes())
    damaged[1_000_000] ^= 1
    Path("f").write_bytes(damaged)
    file = safe_open("f")
    for call in [lambda: file.get_tensor("larger"), lambda: load_file("f")]:
        with pytest.raises(hencode.Error, match=r"^f: .*checksum"):
            call()
    assert file.get_tensor("large").tobytes() == tensors["large"].tobytes()


def test_a_fine_tune_is_stored_against_its_base() -> None:
    real.save_file(model(), "base")
    tuned = {f"bert.{name}": tensor for name, tensor in model().items()} | {"head": np.ones(7)}
    save_file(tuned, "f", base="base")
    assert Path("f").stat().st_size < 10_000
    assert contents(load_file("f", base="base")) == contents(tuned)
    with safe_open("f", base=Path("base").read_bytes()) as file:
        assert file.get_tensor("bert.large").tobytes() == tuned["bert.large"].tobytes()
    with pytest.raises(hencode.Error, match="base"):
        load_file("f")
    with pytest.raises(ValueError, match="the output is the base"):
        save_file(tuned, "base", base="base")


def entry(shape: list[Any], offsets: list[Any], dtype: str = "F32") -> dict[str, object]:
    return {"dtype": dtype, "shape": shape, "data_offsets": offsets}


@pytest.mark.parametrize(
    "header",
    [
        {"a": entry([1 << 40], [0, 4 << 40])},
        {"a": entry([1 << 40], [0, 8])},
        {"a": entry([1], [0, 4])},
        {"a": entry([1], [4, 8])},
        {"a": entry([2], [0, 8]), "b": entry([2], [0, 8])},
        {"a": entry([2], [0, 8]), "b": entry([0, 1 << 62, 1 << 62], [8, 8])},
        {"a": entry([2], [0, 8]), "b": entry([0] * 99, [8, 8])},
        {"a": entry([-2, -1], [0, 8])},
        {"a": entry([2.0], [0, 8])},
        {"a": entry([2], [0, 8], "F33")},
        {"a": entry([2], [0, 8]), "__metadata__": {"a": 1}},
        {"a": entry([2], [0])},
        {"a": 1},
        [],
        b'{"a":{"dtype":"F64","shape":[],"data_offsets":[0,8]},"a":{"dtype":"F64","shape":[],"data_offsets":[0,8]}}',
        b"\xff{}",
        pytest.param(b"[" * 100_000, id="deep"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(header: object) -> None:
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    Path("f").write_bytes(hencode.compress(len(text).to_bytes(8, "little") + text + bytes(8)))
    with pytest.raises(hencode.Error, match="invalid safetensors header"):
        load_file("f")


@pytest.mark.parametrize("data", [b"", b"\2\0\0", b"\xff" * 8 + b"{}", b"\3\0\0\0\0\0\0\0{}"])
def test_a_length_that_does_not_fit_is_refused(data: bytes) -> None:
    Path("f").write_bytes(hencode.compress(data))
    with pytest.raises(hencode.Error, match="it claims"):
        safe_open("f")


@pytest.mark.parametrize(
    ("before", "words"),
    [(b"", "header"), (b"\x10\0\0\0\0\0\0\0{", "not JSON"), (real.save({"a": np.ones(2)}), "limit")],
    ids=["alone", "after a length", "after a model"],
)
def test_a_course_file_that_claims_gigabytes_is_refused_before_it_is_spooled(before: bytes, words: str) -> None:
    # A file of one distinct byte has no body. Decoders join it to the file before it.
    data = (before and hencode.compress(before, format="unm")) + b"\x01a\0" + (60 << 30).to_bytes(8, "little")
    Path("f").write_bytes(data)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        for load in [lambda: load_file("f"), lambda: hencode.safetensors.numpy.load(data)]:
            with pytest.raises(hencode.Error, match=words):
                load()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_the_rest_of_the_package_needs_no_framework() -> None:
    save_file({"a": np.ones(2)}, "f")
    script = """
import sys
sys.modules.update(numpy=None, ml_dtypes=None, torch=None, safetensors=None, fsspec=None, numcodecs=None, zarr=None)
import hencode
hencode.install(save=True)
print(hencode.decompress(hencode.compress(b"ab")), hencode.safetensors.safe_open("f").keys())
"""
    assert run_python(script) == "b'ab' ['a']\n"


def test_a_forked_process_reads_the_file_that_was_opened() -> None:
    save_file({"a": np.zeros(100_000), "b": np.ones(100_000)}, "f")
    script = """
import os, numpy, hencode
model = hencode.safetensors.safe_open("f")
hencode.safetensors.save_file({"a": numpy.full(100_000, 2.0), "b": numpy.full(100_000, 2.0)}, "f")
child = os.fork()
print(model.get_tensor("a").max() if child and os.wait() else model.get_tensor("b").max(), flush=True)
"""
    assert run_python(script) == "1.0\n0.0\n"


def test_dots_after_a_symlink_mean_what_they_do_to_the_system() -> None:
    os.makedirs("a/b")
    os.symlink("a/b", "link")
    for folder, seed in [(".", 0), ("a", 1)]:
        tensors = {"w": np.random.default_rng(seed).random(10_000)}
        real.save_file(tensors, f"{folder}/base")
        save_file(tensors, f"{folder}/f", base=f"{folder}/base")
    assert contents(load_file("link/../f", base="link/../base")) == contents(tensors)


def test_a_failed_open_gives_one_error_that_names_the_file() -> None:
    Path("empty").touch()
    Path("text").write_text("plain text, and no model" * 99)
    for name, error in [("absent", FileNotFoundError), ("empty", hencode.Error), ("text", hencode.Error)]:
        with pytest.raises(error, match=name):
            safe_open(name)
    # A second error, from a finalizer, would go to standard error.
    script = """
import contextlib, hencode
for arguments in [(), ("f", "np", "cpu", "one too many"), ("f", "no framework")]:
    with contextlib.suppress(TypeError, ValueError):
        print(hencode.safetensors.safe_open(*arguments))
"""
    assert run_python(script) == ""
