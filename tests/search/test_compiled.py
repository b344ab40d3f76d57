"""numba's cache on disk only saves time, so no fault in it may end a command."""

import errno
import importlib.util
import sys

import numba
import pytest
from numba.core import caching

SOURCE = """
from emulator.search.compiled import compiled

@compiled
def double(number):
    return 2 * number
"""


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Loads a compiled function anew, checks its answer, and gives how often it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return module.double.stats.cache_misses.total()

    return load


def flipped(data):
    return data[: len(data) // 3] + bytes([data[len(data) // 3] ^ 0xFF]) + data[len(data) // 3 + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[: len(data) // 2], flipped])
def test_a_damaged_cache_is_compiled_and_saved_again(compilations, tmp_path, suffix, damage):
    assert (compilations(), compilations()) == (1, 0)
    (file,) = tmp_path.glob(f"cache/*/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert (compilations(), compilations()) == (1, 0)


def test_a_full_disk_only_costs_time(compilations, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert (compilations(), compilations()) == (1, 1)
