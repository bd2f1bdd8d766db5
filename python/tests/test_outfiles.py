"""What `save_file` does to the file that it writes."""

import contextlib
import os
import resource
import stat
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hencode
import hencode.safetensors.numpy as ours
import numpy as np
import pytest
import safetensors.numpy as real
from hencode.safetensors import load_file, save_file

TENSORS = {"a": np.ones(2)}


def test_a_failed_save_leaves_the_old_file_and_nothing_else() -> None:
    Path("f").write_bytes(b"old")
    for tensors, metadata, error in [
        ({"a": [1, 2]}, None, TypeError),
        ({"a": np.array(["text"])}, None, TypeError),
        ({"__metadata__": np.ones(1)}, None, ValueError),
        ({"a": np.ones(1)}, {"a": 1}, TypeError),
    ]:
        with pytest.raises(error):
            save_file(tensors, "f", metadata)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large: 'f'"):
            save_file({"a": np.random.default_rng(0).random(500_000)}, "f")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    with pytest.raises(FileNotFoundError, match="absent/f"):
        save_file({}, "absent/f")
    Path("f").chmod(0o444)
    with pytest.raises(PermissionError, match="'f'"):
        save_file(TENSORS, "f")
    assert os.listdir() == ["f"] and Path("f").read_bytes() == b"old"


def test_a_save_goes_through_a_link_and_keeps_the_mode_and_the_owner() -> None:
    Path("f").write_bytes(b"old")
    Path("f").chmod(0o640)
    if os.geteuid() == 0:
        os.chown("f", 65534, 65534)
    before = os.stat("f")
    Path("link").symlink_to("f")
    save_file(TENSORS, "link")
    after = os.stat("f")
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)
    assert Path("link").is_symlink() and list(load_file("f")) == ["a"]


def test_hard_links_and_a_temporary_file_that_is_held_open_get_the_new_bytes() -> None:
    Path("f").write_bytes(b"old")
    os.link("f", "twin")
    save_file(TENSORS, "f")
    assert os.path.samefile("f", "twin") and list(load_file("twin")) == ["a"]
    with tempfile.NamedTemporaryFile(dir=".") as held:
        save_file(TENSORS, held.name)
        assert held.read() == Path("f").read_bytes()


def test_a_new_file_obeys_the_umask_of_the_moment() -> None:
    for mask in [0o022, 0o077, 0o002]:
        before = os.umask(mask)
        try:
            save_file(TENSORS, oct(mask))
        finally:
            assert os.umask(before) == mask
        assert stat.S_IMODE(os.stat(oct(mask)).st_mode) == 0o666 & ~mask


def test_a_pipe_and_a_device_are_written_to() -> None:
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe").read_bytes)
        save_file(TENSORS, "pipe")
    assert hencode.decompress(received.result()).endswith(TENSORS["a"].tobytes()) and Path("pipe").is_fifo()
    with pytest.raises(OSError, match="absent"):
        save_file(TENSORS, b"absent/\xff")
    save_file(TENSORS, os.devnull)
    assert Path(os.devnull).is_char_device()


def test_install_and_the_modules_replace_the_name_as_the_real_library_does() -> None:
    def outcome(folder: str, save: Callable[..., None]) -> dict[str, object]:
        os.mkdir(folder)
        with contextlib.chdir(folder):
            for name, mode in [("original", 0o644), ("shared", 0o666), ("read-only", 0o444)]:
                Path(name).write_bytes(b"old")
                Path(name).chmod(mode)
            os.link("original", "hard link")
            os.symlink("original", "symlink")
            os.symlink("absent", "dangling")
            os.mkfifo("pipe")
            for name in ["new", "shared", "read-only", "hard link", "symlink", "dangling", "pipe"]:
                save(TENSORS, name)
                assert list(load_file(name)) == ["a"]
            assert Path("original").read_bytes() == b"old"
            return {name: (os.lstat(name).st_mode, os.lstat(name).st_nlink) for name in os.listdir()}

    expected = outcome("real", real.save_file)
    assert outcome("module", ours.save_file) == expected
    hencode.install(save=True)
    assert outcome("installed", real.save_file) == expected


def test_the_modules_write_to_a_descriptors_name() -> None:
    with open("f", "wb") as file:
        ours.save_file(TENSORS, f"/dev/fd/{file.fileno()}")
    assert list(load_file("f")) == ["a"]


def test_the_modules_do_not_replace_a_device() -> None:
    try:
        os.mknod("null", stat.S_IFCHR | 0o666, os.stat(os.devnull).st_rdev)
        Path("null").write_bytes(b"")
    except PermissionError:
        pytest.skip("this user cannot make a device here")
    ours.save_file(TENSORS, "null")
    assert Path("null").is_char_device()
