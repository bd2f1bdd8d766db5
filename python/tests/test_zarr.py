"""The codec for Zarr's format 3, against the real library."""

from pathlib import Path

import hencode
import numpy as np
import pytest
import zarr
from conftest import run_python

CODEC = {"name": "hencode", "configuration": {}}
NUMBERS = np.random.default_rng(5).normal(size=(100, 90)).astype(np.float32)


@pytest.mark.parametrize("shards", [None, (100, 60)])
def test_an_array_opens_with_no_import(shards: tuple[int, int] | None) -> None:
    zarr.create_array("a", data=NUMBERS, chunks=(50, 60), shards=shards, compressors=[CODEC])
    assert hencode.compress(NUMBERS[:50, :60].copy()) in Path("a/c/0/0").read_bytes()
    run_python("import numpy, zarr; a = zarr.open_array('a'); a[1, 2] = 7; numpy.save('read', a[:])")
    expected = NUMBERS.copy()
    expected[1, 2] = 7
    assert np.array_equal(np.load("read.npy"), expected)


def test_damage_and_unknown_settings_are_errors() -> None:
    array = zarr.create_array("a", data=NUMBERS, chunks=NUMBERS.shape, compressors=[{"name": "hencode"}])
    Path("a/c/0/0").write_bytes(Path("a/c/0/0").read_bytes()[:-1])
    with pytest.raises(hencode.Error, match="truncated"):
        array[:]
    with pytest.raises(ValueError, match="no configuration.*level"):
        zarr.create_array("b", data=NUMBERS, compressors=[{"name": "hencode", "configuration": {"level": 3}}])
