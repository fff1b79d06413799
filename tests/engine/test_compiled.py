import importlib
import math
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from knockon.engine.compiled import announcing, kernel

PARTS = """
from typing import NamedTuple
from knockon.engine.compiled import helper

STEP = 1

class Pair(NamedTuple):
    first: int
    second: int

@helper(inline=False)
def outer(x):
    return inner(x) + STEP

@helper
def inner(x):
    return 10 * x
"""
MAIN = """
from toy import parts
from toy.parts import Pair

def run(pair: Pair, out):
    out[0] = parts.outer(pair.first)
"""


@pytest.fixture
def run_anew(tmp_path, monkeypatch):
    """Runs a kernel whose helpers are in another file, as a new process would."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/main.py").write_text(MAIN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run(parts=PARTS):
        (tmp_path / "toy/parts.py").write_text(parts)
        main, out = importlib.import_module("toy.main"), np.zeros(1, np.int64)
        try:
            ready = kernel(main.run, math.inf)
            ready(main.Pair(first=2, second=3), out)
        finally:
            for name in ("toy", "toy.main", "toy.parts"):
                del sys.modules[name]
        if not hasattr(ready, "stats"):
            return out[0], "interpreted"
        return out[0], "cached" if ready.stats.cache_hits else "compiled"

    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("10 * x", "20 * x", (41, "compiled")),
        ("STEP = 1", "STEP = 2", (22, "compiled")),
        ("first: int\n    second: int", "second: int\n    first: int", (21, "compiled")),
        ("STEP = 1", "# a remark\nSTEP = 1", (21, "cached")),
    ],
)
def test_a_change_in_another_file_is_noticed(run_anew, old, new, expected):
    assert run_anew() == (21, "compiled")
    assert run_anew(PARTS.replace(old, new)) == expected


def test_compiling_is_announced_once_and_loading_is_not(run_anew):
    notes = []
    with announcing(notes.append):
        run_anew()
        run_anew(PARTS.replace("10 * x", "20 * x"))
    with announcing(notes.append):
        run_anew(PARTS.replace("10 * x", "20 * x"))
    assert [note.partition(".")[0] for note in notes] == ["Compiling"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_rebuilt(run_anew, tmp_path, pattern):
    run_anew()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(b"")
    assert run_anew() == (21, "compiled")
    assert run_anew() == (21, "cached")


def test_a_full_disk_neither_ends_the_run_nor_revives_old_code(run_anew, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    run_anew()
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", refuse)
    for _ in range(2):
        assert run_anew(PARTS.replace("10 * x", "20 * x")) == (41, "compiled")


def test_kernels_run_as_python_where_compiling_is_switched_off(run_anew, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert run_anew() == (21, "interpreted")
