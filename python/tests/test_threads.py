"""Other threads run during long work, and Ctrl-C stops it."""

import io
import mmap
import os
import signal
import threading
from collections.abc import Callable

import hencode
import pytest
from hencode import _hencode


def interrupted(work: Callable[[], object]) -> None:
    """The signal is sent by a Python thread, which could not run if the work kept the GIL."""
    timer = threading.Timer(0.05, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        work()
    timer.join()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("format", ["stream", "unm"])
def test_compressing_stops(format: str, threads: int) -> None:
    # Pages that are only read take no memory. These would take minutes to finish.
    zeros = mmap.mmap(-1, 1 << 38, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
    results = []
    interrupted(lambda: results.append(hencode.compress(zeros, format=format, threads=threads)))
    assert results == []


def test_decoding_stops() -> None:
    endless = b"\x01a\0" + (1 << 60).to_bytes(8, "little")
    with io.FileIO(os.devnull, "w") as nowhere:
        interrupted(lambda: _hencode.decode_to(endless, nowhere, 1 << 60))


def test_a_wait_for_a_pipe_stops(weights: bytes) -> None:
    reading, writing = os.pipe()
    with io.FileIO(reading) as source, io.FileIO(writing, "w") as sink:
        sink.write(hencode.compress(b"cut")[:12])
        with hencode.open(source) as file:
            interrupted(file.read)
        writer = _hencode.Writer(sink, None)
        interrupted(lambda: writer.write(weights))


def test_a_buffer_that_changes_meanwhile_does_no_harm(weights: bytes) -> None:
    data, is_done = bytearray(weights), threading.Event()

    def change() -> None:
        while not is_done.is_set():
            data[::4096] = os.urandom(len(data[::4096]))

    changer = threading.Thread(target=change)
    changer.start()
    try:
        sizes = [len(hencode.decompress(hencode.compress(data))) for _ in range(5)]
    finally:
        is_done.set()
        changer.join()
    assert sizes == [len(data)] * 5
