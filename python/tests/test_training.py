"""`python -m hencode --save` over the real `Trainer`, alone and under `torchrun`."""

import os
import subprocess
import sys
from pathlib import Path

import hencode
import pytest
from conftest import import_or_skip, is_compressed

torch = import_or_skip("torch")
import_or_skip("transformers")
import_or_skip("accelerate")

HENCODE = [sys.executable, "-m", "hencode", "--save"]
TORCHRUN = ["-m", "torch.distributed.run", "--standalone", "--local-addr", "127.0.0.1", "--nproc-per-node", "2"]


@pytest.mark.parametrize(("launcher", "workers"), [([], 1), (TORCHRUN, 2)], ids=["alone", "torchrun"])
def test_a_run_that_resumes_from_compressed_checkpoints_ends_with_the_same_bits(
    launcher: list[str], workers: int
) -> None:
    def train(prefix: list[str], *arguments: str) -> None:
        command = [*prefix, sys.executable, *launcher, Path(__file__).with_name("tiny_training.py"), *arguments]
        environment = os.environ | {"OMP_NUM_THREADS": "1", "HF_HUB_OFFLINE": "1"}
        ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=False, timeout=900)
        assert ran.returncode == 0, ran.stderr

    train([], "plain")
    train(HENCODE, "run", "4")
    assert os.listdir("run") == ["checkpoint-4"]
    assert len(list(Path("run/checkpoint-4").glob("rng_state*"))) == workers
    assert all(is_compressed(path) != (path.suffix == ".json") for path in Path("run/checkpoint-4").iterdir())
    # A run that began again would end with the same bits too, but would not know of this mark.
    state = Path("run/checkpoint-4/trainer_state.json")
    state.write_text(state.read_text().replace('"trial_name": null', '"trial_name": null, "best_metric": 1234.5'))
    train(HENCODE, "run")
    assert os.listdir("run") == ["checkpoint-6"] and "1234.5" in Path("run/checkpoint-6/trainer_state.json").read_text()
    weights = hencode.decompress(Path("run/checkpoint-6/model.safetensors").read_bytes())
    assert weights == Path("plain/checkpoint-6/model.safetensors").read_bytes()
    hencode.install()
    resumed, unbroken = (torch.load(f"{folder}/checkpoint-6/optimizer.pt")["state"] for folder in ["run", "plain"])
    torch.testing.assert_close(resumed, unbroken, rtol=0, atol=0)
