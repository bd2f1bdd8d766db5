"""`hencode.safetensors.install`, with NumPy."""

import sys
from pathlib import Path
from types import ModuleType

import hencode
import numpy as np
import pytest
import safetensors
import safetensors.numpy
from conftest import run_python, with_notice
from hencode.safetensors import install, save_file, uninstall

TENSORS = {"weight": np.random.default_rng(9).normal(size=(300, 400)), "empty": np.zeros((0, 2))}
PLAIN = safetensors.numpy.save(TENSORS)


def test_the_real_readers_take_compressed_files_and_keep_plain_ones() -> None:
    save_file(TENSORS, "compressed")
    Path("plain").write_bytes(PLAIN)
    real_class = safetensors.safe_open
    install()
    for name in ["compressed", "plain"]:
        assert safetensors.numpy.save(safetensors.numpy.load_file(name)) == PLAIN
        assert safetensors.numpy.save(safetensors.numpy.load(Path(name).read_bytes())) == PLAIN
        with safetensors.safe_open(filename=Path(name), framework="np", backend="pread") as file:
            assert isinstance(file, safetensors.safe_open) and (type(file) is real_class) == (name == "plain")
            with pytest.raises(safetensors.SafetensorError):
                file.get_tensor("absent")
    with pytest.raises(FileNotFoundError, match="absent"):
        safetensors.safe_open("absent", "np")
    Path("cut").write_bytes(Path("compressed").read_bytes()[:-20])
    for error in [hencode.Error, safetensors.SafetensorError]:
        with pytest.raises(error, match="^cut: truncated"):
            safetensors.numpy.load_file("cut")


def test_twice_is_as_once_and_uninstall_restores_every_reference(monkeypatch: pytest.MonkeyPatch) -> None:
    def importer(name: str) -> ModuleType:
        monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
        exec("from safetensors import safe_open as opener", vars(module))
        return module

    save_file(TENSORS, "f")
    before, early = dict(vars(safetensors)), importer("early")
    install(save=True)
    install()
    assert [name for name, value in vars(safetensors).items() if value is not before[name]] == [
        "deserialize",
        "safe_open",
        "_safe_open_handle",
    ]
    late, held = importer("late"), safetensors.safe_open
    assert early.opener("f", "np").keys() == late.opener("f", "np").keys() == sorted(TENSORS)
    uninstall()
    assert vars(safetensors) == before and early.opener is late.opener is before["safe_open"]
    with pytest.raises(safetensors.SafetensorError):
        held("f", "np")


def test_a_lazy_module_is_not_woken(monkeypatch: pytest.MonkeyPatch) -> None:
    looked_up = []

    class Lazy(ModuleType):
        def __getattribute__(self, name: str) -> object:
            looked_up.append(name)
            return super().__getattribute__(name)

    monkeypatch.setitem(sys.modules, "lazy", Lazy("lazy"))
    monkeypatch.setitem(sys.modules, "blocked", None)
    install()
    assert looked_up == []


def test_saving_compresses_only_when_asked() -> None:
    for save, expected in [(False, PLAIN), (True, with_notice(PLAIN)), (False, PLAIN)]:
        install(save=save)
        safetensors.numpy.save_file(TENSORS, "f")
        assert Path("f").read_bytes() == expected


def test_a_base_is_opened_once_and_serves_loading_and_saving() -> None:
    Path("base").write_bytes(PLAIN)
    with pytest.raises(FileNotFoundError):
        install(base="absent")
    install(save=True, base="base")
    with pytest.raises(ValueError, match="the output is the base"):
        safetensors.numpy.save_file(TENSORS, "base")
    safetensors.numpy.save_file(TENSORS, "f")
    assert Path("f").stat().st_size < 2000 and safetensors.numpy.save(safetensors.numpy.load_file("f")) == PLAIN


def test_a_library_too_old_for_saving_says_so(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delattr(safetensors, "TensorSpec")
    with pytest.raises(ImportError, match="0.8 or later"):
        install(save=True)
    hencode.install(save=True)
    with pytest.warns(UserWarning, match="^f was saved plain: .*0.8 or later"):
        safetensors.numpy.save_file(TENSORS, "f")
    assert Path("f").read_bytes() == PLAIN


def test_it_works_before_the_library_is_imported() -> None:
    save_file(TENSORS, "f")
    script = """
import hencode
hencode.safetensors.uninstall()
hencode.safetensors.install()
from safetensors.numpy import load_file
print(sorted(load_file("f")))
"""
    assert run_python(script) == "['empty', 'weight']\n"


def test_the_real_library_prints_the_notice_of_a_compressed_model() -> None:
    for name in ["model.safetensors", "model.safetensors.huff"]:
        save_file(TENSORS, name)
    assert Path("model.safetensors.huff").read_bytes() == hencode.compress(PLAIN)
    with pytest.raises(safetensors.SafetensorError, match=r"huffzip -d --same-name.*install\(\)"):
        safetensors.numpy.load_file("model.safetensors")
    with hencode.open("model.safetensors") as file:
        assert file.seek(100) == 100 and file.read() == PLAIN[100:]
