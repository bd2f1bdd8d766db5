"""`hencode.install`, under `torch.load` and `torch.save`."""

import gzip
import io
import mmap
import os
import pickle
import resource
import signal
import stat
import subprocess
import sys
import tempfile
import zipfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import hencode
import pytest
from conftest import Command, import_or_skip, is_compressed, run_python

torch = import_or_skip("torch")
safetensors_torch = import_or_skip("safetensors.torch")

# Larger than the queue between PyTorch and the encoder, and not a whole number of its pieces.
STATE = {"large": torch.randn(2_500_001, generator=torch.Generator().manual_seed(0)), "step": torch.tensor(3)}
SMALL = {"weight": torch.arange(1000.0)}


def plain(state: object, **options: Any) -> bytes:
    torch.save(state, file := io.BytesIO(), **options)
    return file.getvalue()


def assert_equal(found: object, expected: object) -> None:
    torch.testing.assert_close(found, expected, rtol=0, atol=0)


def test_a_path_is_compressed_only_when_asked_and_a_file_object_never() -> None:
    expected, real = plain(STATE), (torch.load, torch.save)
    hencode.install(save=True)
    torch.save(obj=STATE, f=Path("f"))
    assert Path("f").read_bytes() == hencode.compress(expected) and plain(STATE) == expected
    assert pickle.loads(pickle.dumps(torch.load)) is torch.load
    held = torch.save
    for change in [hencode.install, hencode.uninstall]:
        change()
        for save in [torch.save, held]:
            save(SMALL, "f")
            assert zipfile.is_zipfile("f")
    assert (torch.load, torch.save) == (torch.serialization.load, torch.serialization.save) == real


def test_the_older_install_leaves_pytorch_alone() -> None:
    real = (torch.load, torch.save)
    hencode.safetensors.install(save=True)
    assert (torch.load, torch.save) == real


@pytest.mark.parametrize("is_zip", [True, False], ids=["zip", "legacy"])
def test_every_kind_of_source_loads(is_zip: bool, command: Command) -> None:
    for name in ["plain", "by huffzip"]:
        torch.save(STATE, name, _use_new_zipfile_serialization=is_zip)
    command("huffzip", "--same-name", "by huffzip")
    hencode.install(save=True)
    torch.save(STATE, "saved", _use_new_zipfile_serialization=is_zip)
    assert is_compressed("saved") and is_compressed("by huffzip")
    for name in ["plain", "by huffzip", "saved"]:
        data = Path(name).read_bytes()
        (after_prefix := io.BytesIO(b"prefix" + data)).seek(6)
        with open(name, "rb") as file:
            for source in [name, Path(name), file, io.BytesIO(data), after_prefix]:
                assert_equal(torch.load(source), STATE)
    with gzip.open(io.BytesIO(gzip.compress(hencode.compress(plain(SMALL))))) as file:
        assert_equal(torch.load(f=file), SMALL)


def test_the_arguments_keep_their_meaning() -> None:
    hencode.install(save=True)
    torch.save(Fraction(1, 3), "object", pickle, 4)
    assert zipfile.ZipFile(hencode.open(io.BytesIO(Path("object").read_bytes()))).read("archive/data.pkl")[1] == 4
    torch.save(Fraction(1, 3), "object")
    for source in ["object", io.BytesIO(Path("object").read_bytes())]:
        with pytest.raises(pickle.UnpicklingError, match="Fraction"):
            torch.load(source, weights_only=True)
    assert torch.load("object", weights_only=False) == Fraction(1, 3)
    torch.save(SMALL, "f")
    assert torch.load("f", "meta")["weight"].is_meta
    assert_equal(torch.load("f", mmap=True), SMALL)
    with torch.utils.serialization.config.patch({"load.mmap": True}):
        assert_equal(torch.load("f"), SMALL)
    with torch.serialization.set_default_mmap_options(mmap.MAP_SHARED), pytest.warns(UserWarning, match="no effect"):
        torch.load("f", mmap=True)
    with torch.serialization.skip_data():
        torch.save(SMALL, "gaps")
    assert zipfile.is_zipfile("gaps")


def test_safetensors_and_differences_load_too(command: Command) -> None:
    for name in ["base", "f"]:
        Path(name).write_bytes(plain(STATE))
    command("huffzip", "--same-name", "--base", "base", "f")
    hencode.install()
    with pytest.raises(hencode.Error, match="^f: .*base"):
        torch.load("f")
    hencode.install(save=True, base="base")
    assert_equal(torch.load("f"), STATE)
    torch.save(STATE, "whole")
    with pytest.raises(ValueError, match="the output is the base"):
        torch.save(SMALL, "base")
    hencode.install(save=True)
    assert_equal(torch.load("whole"), STATE)
    safetensors_torch.save_file(SMALL, "f.safetensors")
    assert is_compressed("f.safetensors")
    assert_equal(torch.load("f.safetensors"), SMALL)


@pytest.mark.parametrize("is_zip", [True, False], ids=["zip", "legacy"])
def test_damage_is_an_error_that_names_the_file(is_zip: bool) -> None:
    encoded = hencode.compress(plain(STATE, _use_new_zipfile_serialization=is_zip))
    hencode.install()
    for position in [1000, len(encoded) // 2, len(encoded) - 100, None]:
        damaged = bytearray(encoded[:-5] if position is None else encoded)
        if position is not None:
            damaged[position] ^= 1
        Path("f").write_bytes(damaged)
        with open("f", "rb") as file:
            for source in ["f", file]:
                with pytest.raises(hencode.Error, match="^f: (corrupt|truncated)"):
                    torch.load(source)


def test_a_failed_save_leaves_the_old_file_and_nothing_else() -> None:
    class Interrupted:
        def __reduce__(self) -> Any:
            raise KeyboardInterrupt

    Path("f").write_bytes(b"old")
    hencode.install(save=True)
    with pytest.raises(KeyboardInterrupt):
        torch.save([STATE, Interrupted()], "f")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large: 'f'"):
            torch.save(STATE, "f")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    with pytest.raises(RuntimeError, match="absent"):
        torch.save(SMALL, "absent/f")
    assert os.listdir() == ["f"] and Path("f").read_bytes() == b"old"


def test_links_modes_pipes_and_temporary_files() -> None:
    hencode.install(save=True)
    Path("f").write_bytes(b"old")
    Path("f").chmod(0o600)
    os.symlink("f", "link")
    os.link("f", "backup")
    for _ in ["with another name", "without"]:
        torch.save(SMALL, "link")
        assert os.path.islink("link") and is_compressed("f") and stat.S_IMODE(os.stat("f").st_mode) == 0o600
    assert Path("backup").read_bytes() == b"old"
    with tempfile.NamedTemporaryFile(dir=".") as held:
        torch.save(SMALL, held.name)
        assert is_compressed(held.name)
        assert_equal(torch.load(held), SMALL)
    os.mkfifo("pipe")
    # PyTorch opens a path with the GIL held, so the reader must be there already. The file fits in the pipe.
    with io.FileIO(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        torch.save(SMALL, "pipe")
        assert zipfile.is_zipfile(io.BytesIO(pipe.read()))


def test_a_kill_during_a_save_leaves_the_old_file() -> None:
    # The legacy format pickles straight to the file, so the encoder has taken most of the bytes before the kill.
    script = """
import os, signal, hencode, torch
class Killer:
    def __reduce__(self): os.kill(os.getpid(), signal.SIGKILL)
hencode.install(save=True)
torch.save([os.urandom(30 << 20), Killer()], "f", pickle_protocol=4, _use_new_zipfile_serialization=False)
"""
    Path("f").write_bytes(b"old")
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert Path("f").read_bytes() == b"old"


def test_it_works_before_the_import_after_a_fork_and_at_exit() -> None:
    script = """
import atexit, importlib.util, os, sys, hencode
hencode.install(save=True)
assert importlib.util.find_spec("torch") and "torch" not in sys.modules
from torch import arange, load, save
save(arange(1000.0), "parent")
if os.fork() == 0:
    save(load("parent"), "child")
    os._exit(0)
os.wait()
atexit.register(save, load("child"), "at exit")
"""
    run_python(script)
    assert is_compressed("at exit")
    hencode.install()
    assert_equal(torch.load("at exit"), SMALL["weight"])


def test_objects_after_the_first_are_not_passed_over_in_silence() -> None:
    one = plain(SMALL, _use_new_zipfile_serialization=False)
    hencode.install()
    with pytest.warns(UserWarning, match="holds more than this object"):
        assert_equal(torch.load(io.BytesIO(hencode.compress(one + one))), SMALL)
    with hencode.open(io.BytesIO(hencode.compress(one + one))) as file:
        assert_equal([torch.load(file), torch.load(file)], [SMALL, SMALL])


def test_a_checkpoint_that_was_compressed_twice_says_so() -> None:
    Path("f").write_bytes(hencode.compress(hencode.compress(plain(SMALL))))
    hencode.install()
    with pytest.raises(hencode.Error, match="^f: it has been compressed twice"):
        torch.load("f")


def test_the_checkpoint_that_a_run_resumes_from_is_no_base_for_a_save_elsewhere() -> None:
    os.makedirs("run/checkpoint-2")
    safetensors_torch.save_file(STATE, "run/checkpoint-2/model.safetensors")
    for name in ["training_args.bin", "optimizer.pt"]:
        torch.save(SMALL, f"run/checkpoint-2/{name}")
    hencode.install(save=True, base="run/checkpoint-2")
    torch.load("run/checkpoint-2/training_args.bin")
    safetensors_torch.save_file(STATE, "tuned")
    assert os.path.getsize("tuned") < 10_000
    torch.load("run/checkpoint-2/optimizer.pt")
    with pytest.warns(UserWarning, match="best was stored whole"):
        safetensors_torch.save_file(STATE, "best")
