"""PyTorch, which is tested only where it is installed."""

from pathlib import Path
from typing import Any

import hencode
import pytest
from conftest import assert_has_signature_of, import_or_skip, with_notice
from hencode.safetensors import install, load_file, safe_open, save_file

torch = import_or_skip("torch")
real = import_or_skip("safetensors.torch")
ours = import_or_skip("hencode.safetensors.torch")


def test_tensors_are_saved_as_the_real_library_saves_them() -> None:
    numbers = torch.randn(700, 900, generator=torch.Generator().manual_seed(5))
    types = [torch.float32, torch.bfloat16, torch.float8_e4m3fn, torch.float8_e5m2, torch.int64, torch.bool]
    tensors = {str(dtype): numbers.to(dtype) for dtype in types} | {"scalar": torch.tensor(3), "none": torch.ones(0, 2)}
    save_file(tensors | {"turned": torch.nn.Parameter(numbers).T}, "f")
    tensors["turned"] = numbers.T.contiguous()
    assert hencode.decompress(Path("f").read_bytes()) == real.save(tensors)
    assert real.save(load_file("f", framework="pt")) == real.save(tensors)
    with safe_open("f", framework="pt") as file:
        assert real.save({name: file.get_tensor(name) for name in tensors}) == real.save(tensors)


@pytest.mark.parametrize("is_zip", [True, False])
def test_save_and_load_work_over_a_file(is_zip: bool) -> None:
    tensors = {"a": torch.arange(500_000.0), "b": torch.ones(3)}
    with hencode.open("f", "wb") as file:
        torch.save(tensors, file, _use_new_zipfile_serialization=is_zip)
    with hencode.open("f") as file:
        assert real.save(torch.load(file, weights_only=True)) == real.save(tensors)


@pytest.mark.filterwarnings("ignore:.*MaskedTensor")
def test_a_tensor_with_no_data_is_refused() -> None:
    sharded = torch.ones(1000)
    sharded.untyped_storage().resize_(0)
    wrapper = torch.masked.masked_tensor(torch.ones(4), torch.ones(4) > 0)
    for tensor in [sharded, wrapper, torch.ones(3, device="meta")]:
        with pytest.raises(ValueError, match="no data") as caught:
            save_file({"a": tensor}, "f")
        assert isinstance(caught.value, RuntimeError)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["load", "load_file", "load_model", "save", "save_file", "save_model"])
def test_the_functions_have_the_real_signatures(name: str) -> None:
    assert_has_signature_of(getattr(ours, name), getattr(real, name))


def test_they_write_the_real_bytes_and_read_plain_files_too() -> None:
    pairs = torch.arange(12, dtype=torch.uint8).reshape(3, 4).view(torch.float4_e2m1fn_x2)
    numbers = torch.arange(10.0)
    tensors = {"f4": pairs, "head": numbers[:5], "tail": numbers[5:], "flags": numbers > 3, "bytes": numbers.byte()}
    plain = real.save(tensors, {"a": "b"})
    Path("plain").write_bytes(plain)
    ours.save_file(tensors, filename="compressed", metadata={"a": "b"})
    assert Path("compressed").read_bytes() == ours.save(tensors, {"a": "b"}) == hencode.compress(plain)
    for name in ["plain", "compressed"]:
        for loaded in [ours.load_file(filename=name), ours.load(Path(name).read_bytes())]:
            assert real.save(loaded, {"a": "b"}) == plain
    assert ours.load_file("compressed", device="meta")["head"].is_meta
    install(save=True)
    real.save_file(tensors, "installed", {"a": "b"})
    assert Path("installed").read_bytes() == with_notice(plain)
    assert real.save(real.load_file("installed"), {"a": "b"}) == plain


def test_slices_are_those_of_the_tensor() -> None:
    wide = torch.randn(9, 100_000, generator=torch.Generator().manual_seed(5)).bfloat16()
    pairs = torch.arange(12, dtype=torch.uint8).reshape(3, 4)
    save_file({"wide": wide, "f4": pairs.view(torch.float4_e2m1fn_x2)}, "f")
    file = safe_open("f", "pt")
    for index in [..., 3, slice(2, 5), slice(None, None, 2), slice(1, None, 3), (..., slice(7)), [0, 2], slice(4, 4)]:
        assert torch.equal(file.get_slice("wide")[index], wide[index])
    for index in [..., 1, slice(1, None), slice(None, None, 2)]:
        assert torch.equal(file.get_slice("f4")[index].view(torch.uint8), pairs[index])
    with pytest.raises(IndexError, match="whole rows"):
        file.get_slice("f4")[:, :4]


def test_what_the_real_library_refuses_is_refused_alike() -> None:
    square = torch.ones(3, 3)
    for tensors, error in [
        ({"a": square, "b": square}, RuntimeError),
        ({"a": square, "b": square[1:]}, RuntimeError),
        ({"a": square.T}, ValueError),
        ({"a": square.to_sparse()}, ValueError),
        ({"a": [1.0]}, ValueError),
        ([square], ValueError),
    ]:
        for library in [real, ours]:
            with pytest.raises(error):
                library.save_file(tensors, "f")
    assert list(Path().iterdir()) == []


def network(names: str, tied: str = "") -> Any:
    layers = torch.nn.ModuleDict({name: torch.nn.Linear(4, 4, bias=False) for name in names})
    for name in tied[1:]:
        layers[name].weight = layers[tied[0]].weight
    return layers


def test_tied_tensors_are_saved_once_as_the_real_library_does() -> None:
    model = network("abc", tied="cb")
    real.save_model(model, "real")
    ours.save_model(model, "ours")
    assert hencode.decompress(Path("ours").read_bytes()) == Path("real").read_bytes()
    restored = network("abc", tied="cb")
    assert ours.load_model(restored, "ours") == (set(), [])
    assert torch.equal(restored["c"].weight, model["c"].weight)


@pytest.mark.parametrize(("stored", "tied"), [("ac", "bc"), ("abc", "bc"), ("a", "bc"), ("ab", ""), ("abcd", "")])
def test_load_model_reports_the_names_that_the_real_library_does(stored: str, tied: str) -> None:
    real.save_model(network(stored), "f")
    expected = real.load_model(network("abc", tied), "f", strict=False)
    assert ours.load_model(network("abc", tied), "f", strict=False) == expected
    if any(expected):
        with pytest.raises(RuntimeError, match=r'does not fit .* key\(s\) in state_dict: "[a-d]\.'):
            ours.load_model(network("abc", tied), "f")


@pytest.mark.filterwarnings("ignore:torch.distributed is disabled")
def test_distributed_checkpoints_are_compressed_by_the_extension() -> None:
    import torch.distributed.checkpoint as checkpoint
    from hencode.torch_checkpoint import Hencode, registry

    state = {"a": torch.randn(500, 500).bfloat16(), "b": torch.arange(9), "step": 7}
    checkpoint.save(state, storage_writer=checkpoint.FileSystemWriter("saved", _extensions=[Hencode()]))
    assert sum(path.stat().st_size for path in Path("saved").iterdir()) < 0.75 * state["a"].nbytes
    loaded = {"a": torch.zeros(500, 500).bfloat16(), "b": torch.zeros(9).long(), "step": 0}
    checkpoint.load(loaded, storage_reader=checkpoint.FileSystemReader("saved", _extension_registry=registry()))
    assert torch.equal(loaded["a"], state["a"]) and torch.equal(loaded["b"], state["b"]) and loaded["step"] == 7
