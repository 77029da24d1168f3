import os
import subprocess
import sys

import numba
import pytest

from solvers.compiled import kernel
from tests.paths import ROOT


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


def loaded_from_disk():
    """Use the kernel as a new process would."""
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_only_a_miss_and_is_mended(folder, damaged):
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]
    (file,) = folder.rglob(damaged)
    file.write_bytes(file.read_bytes()[:40])
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]


def test_a_kernel_runs_when_its_cache_cannot_be_written(folder):
    compiled = kernel(double)
    (inner,) = folder.iterdir()
    inner.rmdir()
    inner.touch()
    assert compiled(21) == 42


def test_a_kernel_runs_when_numba_has_no_place_for_its_cache():
    homeless = eval("lambda number: 2 * number")
    assert kernel(homeless)(21) == 42


FILES = {
    "constants.py": """
from typing import NamedTuple
import numpy as np

DIRECT = 1
THROUGH_MODULE = 2
DEEP = 3
TABLE = np.array([4])

class Pair(NamedTuple):
    left: int; right: int
""",
    "helpers.py": """
from constants import DEEP
from solvers.compiled import subroutine

@subroutine
def untouched():
    return 8

@subroutine
def helper():
    return 5

@subroutine
def deep():
    return DEEP
""",
    "other_kernel.py": """
from solvers.compiled import kernel

@kernel
def inner():
    return 6
""",
    "main.py": """
import sys
import constants, helpers
from constants import DIRECT, TABLE, Pair
from helpers import helper
from other_kernel import inner
from solvers.compiled import kernel

@kernel
def direct(): return DIRECT
@kernel
def through_module(): return constants.THROUGH_MODULE
@kernel
def through_subroutine(): return helpers.deep()
@kernel
def table(): return TABLE[0]
@kernel
def calls_subroutine(): return helper()
@kernel
def calls_kernel(): return inner()
@kernel
def field(pair): return pair.left
@kernel
def unrelated(): return helpers.untouched()

print("imported", flush=True)
sys.stdin.read()
kernels = [direct, through_module, through_subroutine, table, calls_subroutine, calls_kernel]
print(*(one() for one in kernels), field(Pair(left=7, right=0)), unrelated())
print(*(one.__name__ for one in [*kernels, field, unrelated] if one.stats.cache_hits))
""",
}
EDITS = [
    ("constants.py", "DIRECT = 1", "DIRECT = 10"),
    ("constants.py", "MODULE = 2", "MODULE = 20"),
    ("constants.py", "DEEP = 3", "DEEP = 30"),
    ("constants.py", "[4]", "[40]"),
    ("helpers.py", "return 5", "return 50"),
    ("other_kernel.py", "return 6", "return 60"),
    ("constants.py", "left: int; right: int", "right: int; left: int"),
]


def run_program(folder, edits_after_import=()):
    """Return the kernels' answers in a new process, and the names of those that came from the disk."""
    env = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "main.py"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, env=env, text=True, **pipes) as process:
        assert process.stdout.readline() == "imported\n"
        for name, old, new in edits_after_import:
            (folder / name).write_text((folder / name).read_text().replace(old, new))
        answers, loaded = process.communicate("")[0].splitlines()
    return answers, loaded.split()


def test_an_edit_in_another_file_recompiles_the_kernels_that_use_it_and_no_others(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    # The hard case: the files change under a process that goes on to store its old code.
    assert run_program(tmp_path, EDITS) == ("1 2 3 4 5 6 7 8", [])
    assert run_program(tmp_path) == ("10 20 30 40 50 60 7 8", ["unrelated"])
    answers, loaded = run_program(tmp_path)
    assert (answers, len(loaded)) == ("10 20 30 40 50 60 7 8", 8)
