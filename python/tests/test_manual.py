"""The examples in the manual, and the stubs."""

import doctest
import subprocess
import sys
from pathlib import Path


def test_every_example_prints_what_it_shows() -> None:
    page = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text()
    examples = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert failed == 0 and tried > 15


def test_the_stubs_match_the_extension() -> None:
    config = Path(__file__).resolve().parents[1] / "pyproject.toml"
    command = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", config, "hencode._hencode"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout
