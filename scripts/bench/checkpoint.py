"""Times the saving and the loading of a real `Trainer` checkpoint, compressed over plain. Arguments: types of float."""

import importlib.util
import multiprocessing
import os
import re
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
STEPS = 4
TOKENS = 128
ROUNDS = 7
THREADS = 2
TRAINED = Path("run", f"checkpoint-{STEPS}")
WEIGHTS, OPTIMIZER = "model.safetensors", "optimizer.pt"

Result = TypeVar("Result")


class Side(Enum):
    PLAIN = "plain"
    COMPRESSED = "compressed"


class Run(NamedTuple):
    seconds: float
    # The peak, beyond what the process had when the clock started.
    mib: float


def in_new_process(work: Callable[..., Result], *arguments: object) -> Result:
    """A fork needs no imports, and its memory for new tensors is as fresh as that of a run that resumes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(work, *arguments).result()


def train(dtype: str) -> None:
    from pydoc_data.topics import topics

    import transformers

    transformers.logging.disable_progress_bar()
    ids = transformers.AutoTokenizer.from_pretrained(MODEL)(topics["types"], truncation=True).input_ids
    texts = [ids[step * TOKENS : (step + 1) * TOKENS] for step in range(STEPS)]
    arguments = transformers.TrainingArguments(
        TRAINED.parent, max_steps=STEPS, per_device_train_batch_size=1, use_cpu=True, disable_tqdm=True
    )
    model = transformers.AutoModelForCausalLM.from_pretrained(MODEL, dtype=dtype)
    trainer = transformers.Trainer(model, arguments, train_dataset=[{"input_ids": it, "labels": it} for it in texts])
    trainer.remove_callback(transformers.PrinterCallback)
    trainer.train()


def measured(side: Side, work: Callable[[], object]) -> Run:
    import hencode

    def mib(field: str) -> float:
        return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024

    # This resets the peak.
    Path("/proc/self/clear_refs").write_text("5")
    before = mib("VmRSS")
    if side == Side.COMPRESSED:
        hencode.install(save=True)
    start = time.perf_counter()
    kept = work()
    run = Run(time.perf_counter() - start, mib("VmHWM") - before)
    del kept
    return run


def model_in_memory() -> dict[str, Any]:
    import safetensors.torch

    return {name: tensor.clone() for name, tensor in safetensors.torch.load_file(TRAINED / WEIGHTS).items()}


def save(side: Side, names: list[str]) -> Run:
    import safetensors.torch
    import torch

    weights, optimizer = model_in_memory(), torch.load(TRAINED / OPTIMIZER)
    os.makedirs(side.value, exist_ok=True)
    for name in names:
        Path(side.value, name).unlink(missing_ok=True)
    # Neither side is to wait for the disk to take what the other has written.
    os.sync()

    def work() -> None:
        if WEIGHTS in names:
            safetensors.torch.save_file(weights, Path(side.value, WEIGHTS))
        if OPTIMIZER in names:
            torch.save(optimizer, Path(side.value, OPTIMIZER))

    return measured(side, work)


def load(side: Side, names: list[str]) -> Run:
    """As `Trainer` resumes: the weights are copied into a model that exists, and the optimizer's tensors are new."""
    import safetensors.torch
    import torch

    model = model_in_memory()

    def load_weights() -> None:
        for name, tensor in safetensors.torch.load_file(Path(side.value, WEIGHTS)).items():
            model[name].copy_(tensor)

    def work() -> object:
        if WEIGHTS in names:
            load_weights()
        return torch.load(Path(side.value, OPTIMIZER), weights_only=True) if OPTIMIZER in names else None

    return measured(side, work)


def report(dtype: str, label: str, names: list[str]) -> None:
    """Each time and memory is a median over pairs of runs, taken in turns."""
    cells = [dtype, label]
    for work in (save, load):
        pairs = [[in_new_process(work, side, names) for side in Side] for _ in range(ROUNDS)]
        os.sync()
        seconds = statistics.median(plain.seconds for plain, _ in pairs)
        ratio = statistics.median(ours.seconds / plain.seconds for plain, ours in pairs)
        more = statistics.median(ours.mib - plain.mib for plain, ours in pairs)
        cells += [f"{ratio:.2f}, of {seconds:.2f} s", f"{more:.1f}"]
    plain_size, size = (sum(Path(side.value, name).stat().st_size for name in names) for side in Side)
    cells.append(f"{size / plain_size:.1%} of {plain_size / 1e6:.0f} MB")
    print("|", " | ".join(cells), "|", flush=True)


def main(dtypes: list[str]) -> None:
    if sys.platform != "linux" or not all(map(importlib.util.find_spec, ["transformers", "accelerate"])):
        print("Not measured: this needs Linux, and `transformers` and `accelerate` in the interpreter of BENCH_PYTHON.")
        return
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    importlib.import_module("safetensors.torch")
    for dtype in dtypes:
        in_new_process(train, dtype)
        for label, names in [("weights", [WEIGHTS]), ("optimizer", [OPTIMIZER]), ("both", [WEIGHTS, OPTIMIZER])]:
            report(dtype, label, names)


main(sys.argv[1:])
