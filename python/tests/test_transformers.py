"""`install` under `transformers` and `accelerate`, on a tiny model that is made from a config."""

from pathlib import Path
from typing import Any

import hencode
import pytest
from conftest import Command, import_or_skip, run_python, with_notice
from hencode.safetensors import install

torch = import_or_skip("torch")
transformers = import_or_skip("transformers")
import_or_skip("accelerate")


def logits(model: Any) -> Any:
    with torch.no_grad():
        return model.eval()(torch.arange(10)[None]).logits


def load(folder: str, **options: Any) -> Any:
    return transformers.AutoModelForCausalLM.from_pretrained(folder, **options)


def shards(folder: str) -> list[Path]:
    return sorted(Path(folder).glob("*.safetensors"))


def size(folder: str) -> int:
    return sum(shard.stat().st_size for shard in shards(folder))


@pytest.fixture
def expected(command: Command) -> Any:
    """Leaves a model in the folder `plain`, and compressed in `model`. Gives its logits."""
    torch.manual_seed(0)
    sizes = {"hidden_size": 64, "intermediate_size": 256, "num_hidden_layers": 2, "num_attention_heads": 4}
    config = transformers.LlamaConfig(vocab_size=3000, tie_word_embeddings=True, **sizes)
    model = transformers.LlamaForCausalLM(config).bfloat16()
    for folder in ["plain", "model"]:
        model.save_pretrained(folder, max_shard_size="200KB")
    command("huffzip", "--same-name", *map(str, shards("model")))
    assert len(shards("model")) > 1 and size("model") < 0.75 * size("plain")
    return logits(load("plain"))


DISK_OFFLOAD = {
    "device_map": {"model.embed_tokens": "cpu", "lm_head": "cpu", "model.rotary_emb": "cpu"}
    | {"model.layers": "disk", "model.norm": "disk"},
    "offload_folder": "offload",
}


@pytest.mark.parametrize("options", [{}, {"disable_mmap": True}, DISK_OFFLOAD], ids=["usual", "no mmap", "offload"])
def test_compressed_shards_give_the_same_logits(options: dict[str, Any], expected: Any) -> None:
    with pytest.raises(Exception, match="header"):
        load("model", **options)
    install()
    for folder in ["model", "plain"]:
        assert torch.equal(logits(load(folder, **options)), expected)


def test_it_works_before_transformers_is_imported(expected: Any) -> None:
    run_python(f"""
import hencode.safetensors
hencode.safetensors.install()
import logging, torch, transformers
transformers.logging.disable_progress_bar()
logging.disable(logging.WARNING)
model = transformers.AutoModelForCausalLM.from_pretrained("model", **{DISK_OFFLOAD})
torch.save(model(torch.arange(10)[None]).logits.detach(), "logits")
""")
    assert torch.equal(torch.load("logits"), expected)


@pytest.mark.usefixtures("expected")
def test_save_pretrained_compresses() -> None:
    model = load("plain")
    model.save_pretrained("before", max_shard_size="200KB")
    install(save=True)
    model.save_pretrained("after", max_shard_size="200KB")
    compressed = [with_notice(shard.read_bytes()) for shard in shards("before")]
    assert len(compressed) > 1 and [shard.read_bytes() for shard in shards("after")] == compressed


@pytest.mark.usefixtures("expected")
def test_a_fine_tune_is_saved_and_loaded_as_its_differences() -> None:
    install(save=True, base="model")
    tuned = load("model")
    tuned.model.norm.weight.data *= 2
    tuned.save_pretrained("tuned")
    assert size("tuned") < size("model") / 20 and torch.equal(logits(load("tuned")), logits(tuned))
    install()
    with pytest.raises(hencode.Error, match=r"tuned/model\.safetensors: .*model-0000"):
        load("tuned")


def test_a_model_that_is_saved_over_its_own_base_can_still_be_loaded(expected: Any) -> None:
    install(save=True, base="model")
    model = load("model")
    with pytest.warns(UserWarning, match="model-00001.* was removed"):
        model.save_pretrained("model")
    install()
    assert len(shards("model")) == 1 and torch.equal(logits(load("model")), expected)


@pytest.mark.usefixtures("expected")
@pytest.mark.parametrize("position", [30, 100_000])
def test_a_damaged_shard_is_named(position: int) -> None:
    shard = shards("model")[0]
    damaged = bytearray(shard.read_bytes())
    damaged[position] ^= 1
    shard.write_bytes(damaged)
    install()
    with pytest.raises(hencode.Error, match=shard.name):
        load("model")
