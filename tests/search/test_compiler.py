"""Engines compile once, say so on a terminal alone, and outlive a damaged cache."""

import importlib.util
import io
import subprocess
import sys

import pytest

from tcap_solver import is_loading_engine
from tcap_solver.search import compiler
from tcap_solver.search.compiler import cache

SOURCE = """
from numba import types
from tcap_solver.search.compiler import entry_point, kernel

@kernel
def _twice(number):
    return 2 * number

def _answer(number):
    return _twice(number)

answer = entry_point(_answer, types.int64)
"""


class Terminal(io.StringIO):
    def isatty(self):
        assert is_loading_engine()
        return True


@pytest.fixture
def engine(tmp_path, monkeypatch):
    """Each call imports a small engine afresh, as a new process would."""
    monkeypatch.setattr(compiler, "ENTRY_POINTS", [])
    monkeypatch.setattr(compiler.numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/engine.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy/engine.py")
        monkeypatch.setitem(sys.modules, "toy", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["toy"])
        return sys.modules["toy"].answer

    return load


def said(engine, stream=Terminal):
    compiler._announce.cache_clear()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", stream())
        assert engine()(21) == 42
        assert not is_loading_engine()
        return sys.stderr.getvalue()


def test_only_compiling_is_announced(engine):
    assert "compiling the toy engine" in said(engine)
    assert said(engine) == ""


def test_a_log_is_not_told(engine):
    assert said(engine, io.StringIO) == ""


def test_nothing_is_compiled_until_it_is_called(engine, tmp_path):
    engine().load(cached_only=True)
    assert not [*tmp_path.rglob("*.nbc")]


def test_a_change_to_any_file_of_the_engine_is_noticed(engine, tmp_path):
    said(engine)
    (tmp_path / "toy/other.py").write_text("# A kernel that the entry point might call.")
    assert "compiling" in said(engine)


def test_a_change_to_a_folder_that_the_engine_imports_is_noticed(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_SEARCH", tmp_path)
    for name, source in (("toy", "# from tcap_solver.search.used"), ("used", ""), ("unused", "")):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "other.py").write_text(source)
    said(engine)
    (tmp_path / "unused/other.py").write_text("# Changed.")
    assert said(engine) == ""
    (tmp_path / "used/other.py").write_text("# Changed.")
    assert "compiling" in said(engine)


def flipped(data):
    place = data.index(b"\x7fELF") + 100 if b"\x7fELF" in data else len(data) // 2
    return data[:place] + bytes(byte ^ 0xFF for byte in data[place : place + 20]) + data[place + 20 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[: len(data) // 2], flipped])
def test_a_damaged_cache_file_is_replaced(engine, tmp_path, suffix, damage):
    said(engine)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert "compiling" in said(engine)
    assert said(engine) == ""


BESIDE_THE_USERS_CODE = """
import numba, numpy as np
from tcap_solver.search.compiler import allocating_kernel, entry_point

def ones(count):
    return np.ones(count).sum()

@allocating_kernel
def _ours(count):
    return np.ones(count).sum()

ours = entry_point(lambda count: _ours(count), numba.types.int64)
theirs = numba.njit(ones, error_model="numpy", no_cfunc_wrapper=True), numba.njit(ones)
print(ours(3), *(function(4) for function in theirs))
"""


@pytest.mark.slow
def test_a_users_own_numba_code_can_use_the_helpers_that_an_engine_compiled(tmp_path):
    (tmp_path / "program.py").write_text(BESIDE_THE_USERS_CODE)
    output = subprocess.check_output([sys.executable, tmp_path / "program.py"], text=True)
    assert output.split() == ["3.0", "4.0", "4.0"]
