"""Times ZipNN on one thread for the benchmark, which names a file and its type, then asks for one run a line."""

import sys
import time

from zipnn import ZipNN


def main(path: str, dtype: str) -> None:
    with open(path, "rb") as file:
        data = file.read()
    coder = ZipNN(input_format="byte", bytearray_dtype=dtype, threads=1)
    encoded = coder.compress(bytearray(data))
    assert bytes(coder.decompress(encoded)) == data
    print(len(encoded), flush=True)
    for request in sys.stdin:
        # ZipNN reorders its input in place, so each run gets a copy, made off the clock.
        run, given = (coder.compress, bytearray(data)) if request == "encode\n" else (coder.decompress, encoded)
        start = time.perf_counter()
        run(given)
        print(time.perf_counter() - start, flush=True)


main(*sys.argv[1:])
