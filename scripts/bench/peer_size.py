"""Prints the size that a peer, `zipnn` or `z4ai`, makes of a file of numbers of the given type."""

import sys

Z4AI_TYPES = {"bfloat16": "bf16", "float32": "fp32", "float8_e4m3fn": "fp8_e4m3"}


def encoded_size(peer: str, dtype: str, data: bytes) -> int:
    if peer == "zipnn":
        from zipnn import ZipNN

        return len(ZipNN(input_format="byte", bytearray_dtype=dtype).compress(bytearray(data)))
    import z4ai

    return len(z4ai.compress(data, dtype=Z4AI_TYPES[dtype]))


def main(peer: str, dtype: str, path: str) -> None:
    with open(path, "rb") as file:
        print(encoded_size(peer, dtype, file.read()))


main(*sys.argv[1:])
