import hashlib
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator.caching.delivery.schedule import Misses, Schedule
from emulator.caching.placement.layout import Layout, packet_size
from emulator.coding.encoder import Encoder, fill_cache
from emulator.coding.library import Library
from emulator.coding.spans import blocks
from emulator.coding.store import PacketStore
from emulator.coding.xor import xor_into
from emulator.common.arrays import starts_of
from emulator.common.errors import RunError
from emulator.workloads.files import Folder, RandomFiles

PAPER = emulator.PDA.from_array([list("*1*4"), list("1*2*"), list("*2*3"), list("4*3*")])


def loaded(source, rows, scratch=None):
    library = Library(
        source, Layout.padded_to(packet_size(int(source.sizes.max()), rows), rows, source.sizes), scratch
    )
    assert max(library.load()) == sum(source.sizes)
    return library


def content(source, file):
    return b"".join(piece.tobytes() for piece in source.read(file))


def test_the_papers_caches_and_transmissions():
    source = RandomFiles.equal(4, 40, seed=1)
    library = loaded(source, 4)
    w = [np.frombuffer(content(source, file), np.uint8).reshape(4, 10) for file in range(4)]

    cache = np.empty(80, np.uint8)
    fill_cache(cache, 0, library, np.array([0, 2]))
    assert cache.tobytes() == b"".join(w[file][row].tobytes() for row in (0, 2) for file in range(4))

    stream = np.empty(40, np.uint8)
    Encoder(library, Schedule(library.layout, Misses(np.arange(4)), 4, PAPER.symbol_cells)).encode(stream, 0)
    expected = [w[0][1] ^ w[1][0], w[1][2] ^ w[2][1], w[2][3] ^ w[3][2], w[0][3] ^ w[3][0]]
    assert stream.tobytes() == np.concatenate(expected).tobytes()


@given(st.integers(0, 50), st.integers(0, 50), st.integers(1, 12))
def test_blocks_cover_a_range_once(offset, size, packet):
    found = list(blocks(offset, np.arange(offset, offset + size, dtype=np.uint8), packet))
    grid = np.arange(120 * packet).reshape(-1, packet)
    assert len(found) <= 3
    assert sum(block.view.size for block in found) == size
    for block in found:
        assert np.array_equal(block.view, grid[block.first : block.stop, block.columns])


@given(
    st.lists(st.lists(st.integers(0, 5), max_size=4), min_size=1, max_size=6), st.sampled_from([1, 7, 20_000])
)
def test_xor_agrees_with_a_plain_loop(lists, width):
    store = PacketStore(6, width)
    store.flat[:] = np.random.default_rng(0).integers(0, 256, 6 * width)
    out = np.ones((len(lists), width), np.uint8)
    terms = np.array([term for each in lists for term in each], dtype=np.intp)
    xor_into(out, store, terms, starts_of(np.array([len(each) for each in lists])) + 5)
    for row, each in zip(out, lists, strict=True):
        assert (row == reduce(xor, [store.packets[term] for term in each], 1)).all()


def test_random_files_depend_on_the_seed_and_not_on_the_scheme():
    digests = loaded(RandomFiles.equal(3, 300_001, 1), 4).digests
    assert digests == loaded(RandomFiles.equal(5, 300_001, 1), 125).digests[:3]
    assert len({*digests, *loaded(RandomFiles.equal(3, 300_001, 2), 4).digests}) == 6
    assert digests[2] == hashlib.sha256(content(RandomFiles.equal(3, 300_001, 1), 2)).digest()


def test_a_library_on_disk_has_the_same_packets_and_leaves_no_file(tmp_path):
    source = RandomFiles.equal(2, 9_000_001, 1)
    assert np.array_equal(loaded(source, 3, str(tmp_path)).store.flat, loaded(source, 3).store.flat)
    assert not list(tmp_path.iterdir())


def test_a_failure_on_a_reading_thread_is_raised(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(bytes(9_000_000))
    source = Folder(tmp_path)
    (tmp_path / "b").unlink()
    with pytest.raises(RunError, match="cannot read"):
        loaded(source, 2)


@pytest.mark.parametrize("later", [b"ab", b"abcdef"])
def test_a_file_that_changes_size_is_an_error(tmp_path, later):
    (tmp_path / "a").write_bytes(b"abcd")
    source = Folder(tmp_path)
    (tmp_path / "a").write_bytes(later)
    with pytest.raises(RunError, match="changed size"):
        loaded(source, 2)
