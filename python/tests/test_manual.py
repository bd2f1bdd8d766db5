"""The examples in the manual, and the stubs."""

import doctest
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import import_or_skip

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.filterwarnings("ignore:torch.distributed is disabled")
@pytest.mark.parametrize("name", ["python.md", "models.md"])
def test_every_example_prints_what_it_shows(name: str) -> None:
    page = (ROOT / "docs" / name).read_text()
    if "import torch" in page:
        import_or_skip("torch")
    examples = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert failed == 0 and tried > 10


def test_the_stubs_match_the_extension() -> None:
    config = Path(__file__).resolve().parents[1] / "pyproject.toml"
    command = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", config, "hencode._hencode"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout
