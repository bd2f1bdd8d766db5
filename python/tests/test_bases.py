"""The `base` argument."""

import io
import mmap
import os
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import hencode
import hencode.safetensors.numpy as ours
import numpy as np
import pytest
import safetensors.numpy as real
from conftest import Command, run_python
from hencode.safetensors import load_file, safe_open, save_file


def model() -> dict[str, Any]:
    generator = np.random.default_rng(7)
    return {f"layer.{number}.weight": generator.normal(0, 0.02, (300, 500)).astype(np.float32) for number in range(4)}


def test_a_base_may_be_a_path_a_buffer_or_a_file_plain_or_compressed(weights: bytes, command: Command) -> None:
    tuned = weights[:1000] + b"tuned" + weights[1005:]
    Path("base").write_bytes(weights)
    Path("base.huff").write_bytes(hencode.compress(weights))
    encoded = command("hencode", "-F", "stream", "--base", "base", data=tuned)
    assert len(encoded) < 5000 and hencode.compress(tuned, base="base") == encoded
    for name in ["base", "base.huff"]:
        data = Path(name).read_bytes()
        with open(name, "rb") as file, io.FileIO(name) as raw:
            for base in [name, Path(name), data, io.BytesIO(data), file, raw, [name], (data,)]:
                assert hencode.decompress(encoded, base=base) == tuned
                again = hencode.compress(tuned, base=base)
                assert len(again) < 5000 and hencode.decompress(again, base="base") == tuned
            assert file.tell() == raw.tell() == 0


def test_a_base_in_shards_serves_every_function() -> None:
    tensors = model()
    Path("shards").mkdir()
    real.save_file(dict(list(tensors.items())[:1]), "shards/one.safetensors")
    save_file(dict(list(tensors.items())[1:]), "shards/two.safetensors")
    plain = real.save(tensors)
    for base in ["shards", ["shards/two.safetensors", Path("shards/one.safetensors").read_bytes()]]:
        save_file(tensors, "saved", base=base)
        with hencode.open("written", "wb", base=base) as file:
            file.write(plain)
        made = [Path("saved").read_bytes(), Path("written").read_bytes(), ours.save(tensors, base=base)]
        for encoded in [*made, hencode.compress(plain, base=base)]:
            assert len(encoded) < 5000
            out = bytearray(len(plain))
            assert hencode.decompress_into(encoded, out, base=base) == len(plain) and out == plain
            assert hencode.open(io.BytesIO(encoded), base=base).read() == plain
            assert real.save(ours.load(encoded, base="shards")) == plain
        assert real.save(load_file("saved", base=base)) == plain


def test_errors_name_the_base_that_is_missing_or_wrong() -> None:
    real.save_file(model(), "pretrained.st")
    with open("pretrained.st", "rb") as file:
        for given in ["pretrained.st", file, np.memmap("pretrained.st", mode="r")]:
            save_file(model(), "f", base=given)
            for base in [None, bytes(3_000_000)]:
                with pytest.raises(hencode.Error, match=r"^f: .*pretrained\.st"):
                    load_file("f", base=base)
                with pytest.raises(hencode.Error, match=r"pretrained\.st"):
                    hencode.decompress(Path("f").read_bytes(), base=base)
    with pytest.raises(FileNotFoundError, match="absent"):
        load_file("f", base=["pretrained.st", "absent"])
    with pytest.raises(hencode.Error, match=r"^f: "):
        hencode.compress(real.save(model()), base="f")
    with pytest.raises(ValueError, match="stream format"):
        hencode.compress(b"", format="unm", base="pretrained.st")
    with pytest.raises(ValueError, match="empty"):
        hencode.compress(b"", base=[])
    with pytest.raises(TypeError):
        hencode.compress(b"", base=[1])


def test_a_base_that_saves_nothing_is_a_warning_at_the_callers_line() -> None:
    def write(base: bytes) -> None:
        with hencode.open("f", "wb", base=base) as file:
            file.write(real.save(model()))

    unrelated = real.save({"other": np.arange(1000.0)})
    for call in [
        lambda base: hencode.compress(real.save(model()), base=base),
        lambda base: save_file(model(), "f", base=base),
        lambda base: ours.save(model(), base=base),
        write,
    ]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            call(real.save(model()))
            call(unrelated)
        assert [(warning.filename, "0 of 4 tensors" in str(warning.message)) for warning in caught] == [
            (__file__, True)
        ]


def test_no_file_of_the_base_can_be_the_output() -> None:
    Path("folder").mkdir()
    path = "folder/base.safetensors"
    save_file(model(), path)
    os.link(path, "twin")
    before = Path(path).read_bytes()
    with open(path, "rb") as file, hencode.open(path) as decoded, open(path, "ab") as appending:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        bases = [path, "twin", "folder", [b"other", path], file, decoded, np.memmap(path, mode="r")]
        # Only Linux tells which file lies behind an address.
        if os.path.exists("/proc/self/maps"):
            bases += [mapped, np.frombuffer(mapped, np.uint8)[:-1], np.asarray(np.memmap(path, mode="r"))]
        for base in bases:
            with pytest.raises(ValueError, match="the output is the base"):
                save_file(model(), path, base=base)
            for output in [path, appending]:
                with pytest.raises(ValueError, match="the output is the base"):
                    hencode.open(output, "wb", base=base)
    assert Path(path).read_bytes() == before


def test_forked_workers_share_a_base_file_and_not_its_position() -> None:
    real.save_file(model(), "base")
    save_file(model(), "f", base="base")
    with safe_open("f", base="base") as file:
        names = file.keys()
    script = f"""
import os, hencode, safetensors.numpy
expected = safetensors.numpy.load_file("base")
model = hencode.safetensors.safe_open("f", base=open("base", "rb"))
os.remove("base")
for name in {names}:
    if os.fork() == 0:
        os._exit(any((model.get_tensor(name) != expected[name]).any() for _ in range(100)))
print([os.wait()[1] for _ in range(4)])
"""
    assert run_python(script) == "[0, 0, 0, 0]\n"


def test_a_fork_while_another_thread_reads_a_file_object_does_not_hang_the_child() -> None:
    real.save_file(model(), "base")
    save_file(model(), "f", base="base")
    script = """
import io, os, signal, threading, warnings, hencode
warnings.simplefilter("ignore", DeprecationWarning)
is_reading, has_forked = threading.Event(), threading.Event()
class Stalling(io.BytesIO):
    def read(self, size):
        if threading.current_thread() is not threading.main_thread():
            is_reading.set()
            has_forked.wait()
        return super().read(size)
model = hencode.safetensors.safe_open("f", base=Stalling(open("base", "rb").read()), threads=1)
reader = threading.Thread(target=model.get_tensors)
reader.start()
is_reading.wait()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(len(model.get_tensors()))
has_forked.set()
print(os.waitstatus_to_exitcode(os.wait()[1]), len(model.get_tensors()))
"""
    assert run_python(script) == "4 4\n"


def test_calls_on_several_threads_can_share_one_file_object(weights: bytes) -> None:
    class Yielding(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            time.sleep(0.001)
            return super().read(size)

    base, expected = Yielding(weights), hencode.compress(weights, base=weights)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: hencode.compress(weights, base=base), range(4))) == [expected] * 4
