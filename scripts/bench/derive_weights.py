"""Makes the benchmark's other precisions from models of 32-bit floats in the current folder."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from ml_dtypes import bfloat16, float8_e4m3fn
from numpy.typing import NDArray

Floats = NDArray[np.float32]
# A tensor's type as safetensors names it, and its bytes.
Stored = tuple[str, bytes]


def as_bf16(tensor: Floats) -> Stored:
    return "BF16", tensor.astype(bfloat16).tobytes()


def as_fp8(matrix: Floats) -> Stored:
    return "F8_E4M3", (matrix * (448 / np.abs(matrix).max())).astype(float8_e4m3fn).tobytes()


def as_int8(matrix: Floats) -> Stored:
    largest = np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-30)
    return "I8", np.rint(matrix * (127 / largest)).astype(np.int8).tobytes()


def pruned(matrix: Floats) -> Stored:
    return as_bf16(np.where(np.abs(matrix) > np.quantile(np.abs(matrix), 0.9), matrix, np.float32(0)))


def as_f32(tensor: Floats) -> Stored:
    return "F32", tensor.astype(np.float32).tobytes()


def quantised(
    levels: int, group: Callable[[Floats], int], store: Callable[[Floats], Stored]
) -> Callable[[Floats], Stored]:
    """Rounds each group of a matrix to a symmetric grid, and stores it as floats again."""

    def store_matrix(matrix: Floats) -> Stored:
        groups = matrix.reshape(-1, group(matrix))
        step = np.maximum(np.abs(groups).max(axis=1, keepdims=True), 1e-30) / (levels // 2)
        return store(np.rint(groups / step) * step)

    return store_matrix


def convert(source: str, target: str, store_matrix: Callable[[Floats], Stored]) -> None:
    """Stores each matrix in the given way, and the other floats as bf16."""
    model = memoryview(Path(source).read_bytes())
    start = 8 + int.from_bytes(model[:8], "little")
    header = json.loads(bytes(model[8:start]))
    tensors = [entry for name, entry in header.items() if name != "__metadata__"]
    data = bytearray()
    for entry in sorted(tensors, key=lambda entry: entry["data_offsets"]):
        first, end = entry["data_offsets"]
        stored = bytes(model[start + first : start + end])
        if entry["dtype"] == "F32":
            tensor = np.frombuffer(stored, np.float32).reshape(entry["shape"])
            entry["dtype"], stored = store_matrix(tensor) if tensor.ndim == 2 else as_bf16(tensor)
        entry["data_offsets"] = [len(data), len(data) + len(stored)]
        data += stored
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 8)
    Path(target).write_bytes(len(text).to_bytes(8, "little") + text + data)


convert("f32", "bf16", as_bf16)
convert("f32", "fp8", as_fp8)
convert("f32", "int8", as_int8)
convert("f32", "pruned", pruned)
convert("f32", "8-bit-tensors", quantised(255, lambda matrix: matrix.size, as_f32))
convert("f32", "4-bit-tensors", quantised(15, lambda matrix: matrix.size, as_f32))
convert("f32", "4-bit-rows", quantised(15, lambda matrix: matrix.shape[1], as_bf16))
convert("f32", "4-bit-groups", quantised(15, lambda _: 128, as_bf16))
convert("base-f32", "base-bf16", as_bf16)
convert("tuned-f32", "tuned-bf16", as_bf16)
