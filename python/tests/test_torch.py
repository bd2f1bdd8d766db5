"""PyTorch, which is tested only where it is installed."""

from pathlib import Path

import hencode
import pytest
from hencode.safetensors import load_file, safe_open, save_file

torch = pytest.importorskip("torch", reason="PyTorch is not installed")
real = pytest.importorskip("safetensors.torch")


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
        with pytest.raises(ValueError, match="no data"):
            save_file({"a": tensor}, "f")
    assert list(Path().iterdir()) == []
