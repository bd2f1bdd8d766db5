"""`python -m hencode`."""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from conftest import is_compressed

TENSORS = {"weight": np.random.default_rng(3).normal(size=50_000)}
COPY = "from safetensors.numpy import load_file, save_file; save_file(load_file('{}'), '{}')"
PYTHON = [sys.executable, "-c"]


def launch(*arguments: str, **environment: str) -> tuple[int, str, str]:
    command = [sys.executable, "-m", "hencode", *arguments]
    ran = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    return ran.returncode, ran.stdout, ran.stderr


@pytest.fixture(autouse=True)
def _a_plain_file(_in_a_folder_of_its_own: None) -> None:
    safetensors.numpy.save_file(TENSORS, "plain")


def test_a_spawned_worker_of_a_shell_script_saves_and_loads() -> None:
    script = f"""
import multiprocessing
with multiprocessing.get_context("spawn").Pool(1) as pool:
    pool.apply(exec, [{COPY.format("plain", "compressed")!r}])
    pool.close()
    pool.join()
"""
    assert launch("--save", "sh", "-c", '"$@"; exit $?', "sh", *PYTHON, script) == (0, "", "")
    assert launch("--", *PYTHON, COPY.format("compressed", "again")) == (0, "", "")
    assert is_compressed("compressed") and Path("again").read_bytes() == Path("plain").read_bytes()


def test_bases_are_found_from_another_folder_and_a_lost_one_stops_no_worker() -> None:
    os.mkdir("inner")
    Path("other").write_text("other")
    options = ["--save", "--base", "other", "--base=plain"]
    status, _, errors = launch(*options, *PYTHON, "import os; os.chdir('inner'); " + COPY.format("../plain", "f"))
    assert status == 0 and "holds differences" in errors and os.path.getsize("inner/f") < 2000
    status, _, errors = launch(*options, *PYTHON, "import os; os.remove('other'); " + COPY.format("plain", "f"))
    assert status == 0 and "without a base" in errors and "other" in errors and is_compressed("f")


def test_nothing_is_imported_early_and_the_programs_own_call_prevails() -> None:
    script = "import sys; print({'hencode', 'torch', 'safetensors', 'numpy'} & set(sys.modules), sys.argv[1:])"
    assert launch("--save", *PYTHON, script, "--save", "--", "-h") == (0, "set() ['--save', '--', '-h']\n", "")
    assert launch("--save", *PYTHON, "import hencode; hencode.uninstall(); " + COPY.format("plain", "f"))[0] == 0
    assert not is_compressed("f")


def test_a_stand_in_can_be_unpickled_before_its_library_is_imported() -> None:
    dump = "import pickle, safetensors; open('pickle', 'wb', 0).write(pickle.dumps(safetensors.safe_open))"
    load = "import pickle; print(pickle.load(open('pickle', 'rb')) is __import__('safetensors').safe_open)"
    assert launch(*PYTHON, dump) == (0, "", "") and launch(*PYTHON, load) == (0, "True\n", "")


def test_the_users_own_sitecustomize_runs_once_even_under_two_launchers() -> None:
    os.mkdir("own")
    Path("own/sitecustomize.py").write_text("import sys; sys.runs = getattr(sys, 'runs', 0) + 1; MARK = 'own'")
    script = "import sys, sitecustomize; print(sys.runs, sitecustomize.MARK); " + COPY.format("plain", "f")
    nested = [sys.executable, "-m", "hencode", "--save", *PYTHON, script]
    assert launch(*nested, PYTHONPATH=os.path.abspath("own")) == (0, "1 own\n", "") and is_compressed("f")
    Path("own/sitecustomize.py").write_text("import absent_module")
    script = f"import os, sys; os.environ['PYTHONPATH'] += ':own'; os.execv(sys.executable, {[*PYTHON, '']})"
    assert "absent_module" in launch(*PYTHON, script)[2]


def test_an_interpreter_without_the_package_works_and_says_so_only_when_it_matters() -> None:
    venv.create("bare", symlinks=True)
    Path("torch.py").write_text("print('imported')")
    assert launch("--save", "bare/bin/python", "-c", "print(1)", PYTHONPATH="") == (0, "1\n", "")
    status, output, errors = launch("--save", "bare/bin/python", "-c", "import torch", PYTHONPATH="")
    assert (status, output, errors.count("\n")) == (0, "imported\n", 1) and "no effect on" in errors


def test_the_status_and_the_signals_are_the_commands_own() -> None:
    assert launch("sh", "-c", "exit 7") == (7, "", "")
    for number in [signal.SIGTERM, signal.SIGPIPE]:
        assert launch("sh", "-c", f"kill -{number.value} $$") == (-number, "", "")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--save"], 125, "no command"),
        (["--sav", "true"], 125, "--sav"),
        (["--base", "absent", "true"], 125, "absent: No such file"),
        (["--base", os.devnull, "true"], 125, os.devnull),
        (["./plain"], 126, "./plain: Permission denied"),
        (["./absent"], 127, "./absent: No such file"),
    ],
)
def test_bad_arguments_get_one_line(arguments: list[str], status: int, words: str) -> None:
    found, output, errors = launch(*arguments)
    assert (found, output, errors.count("\n")) == (status, "", 1) and words in errors
