import hashlib
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout, Placement, packet_size
from emulator.coding.encoder import Encoder
from emulator.coding.library import Library
from emulator.coding.store import ByteStore
from emulator.coding.xor import join_ranges, xor_ranges
from emulator.common.errors import RunError
from emulator.workloads.files import FolderFiles, RandomFiles
from emulator.workloads.requests import Requests

PAPER = emulator.PDA.from_array([list("*1*4"), list("1*2*"), list("*2*3"), list("4*3*")])


def loaded(source, rows, scratch=None):
    library = Library(
        source, CacheLayout.padded_to(packet_size(int(source.sizes.max()), rows), rows, source.sizes), scratch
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
    library.copy_rows(cache, np.array([0, 2]))
    assert cache.tobytes() == b"".join(w[file][row].tobytes() for row in (0, 2) for file in range(4))

    stream = np.empty(40, np.uint8)
    scheduler = Scheduler(PAPER, Placement.of_array(PAPER, library.layout), may_send_whole=False)
    Encoder(library, scheduler.schedule(Requests.in_one_round(np.arange(4), np.arange(4)))).encode(stream, 0)
    expected = [w[0][1] ^ w[1][0], w[1][2] ^ w[2][1], w[2][3] ^ w[3][2], w[0][3] ^ w[3][0]]
    assert stream.tobytes() == np.concatenate(expected).tobytes()


@given(st.integers(0, 50), st.integers(0, 50), st.integers(1, 12))
def test_blocks_cover_a_range_once(offset, size, packet):
    data = np.arange(offset, offset + size, dtype=np.uint8)
    found = list(Extents(120, packet).blocks(offset, offset + size))
    grid = np.arange(120 * packet).reshape(-1, packet)
    assert len(found) <= 3
    assert sum(block.as_matrix(data).size for block in found) == size
    for block in found:
        assert np.array_equal(block.as_matrix(data), grid[block.first : block.stop, block.columns])


@given(
    st.lists(st.lists(st.integers(0, 5), max_size=4), min_size=1, max_size=6), st.sampled_from([1, 7, 20_000])
)
def test_xor_agrees_with_a_plain_loop(lists, width):
    store = ByteStore(6 * width)
    store.data[:] = np.random.default_rng(0).integers(0, 256, 6 * width)
    out = np.ones((len(lists), width), np.uint8)
    terms = np.array([term for each in lists for term in each], dtype=np.intp)
    by_slot = Extents.of(np.array([len(each) for each in lists]))
    xor_ranges(out.ravel(), Extents(len(lists), width), by_slot, store, terms * width, width)
    for row, each in zip(out, lists, strict=True):
        assert (row == reduce(xor, [store.as_matrix(6, width)[term] for term in each], 1)).all()


LENGTHS = st.lists(st.integers(0, 5) | st.integers(180, 400), min_size=1, max_size=6)


@given(LENGTHS, st.integers(0, 999))
def test_unequal_ranges_are_xored_as_a_plain_loop_would(lengths, seed):
    random, store, slots = np.random.default_rng(seed), ByteStore(900), Extents.of(np.array(lengths))
    store.data[:] = random.integers(0, 256, 900)
    counts = random.integers(0, 4, len(lengths))
    room = np.repeat(lengths, counts)
    positions = random.integers(0, room + 1)
    sizes, starts = random.integers(0, room - positions + 1), random.integers(0, 500, len(room))
    out, expected = np.zeros((2, slots.total), np.uint8)
    xor_ranges(out, slots, Extents.of(counts), store, starts, sizes, positions)
    targets = slots.start(np.arange(len(lengths))).repeat(counts) + positions
    for target, start, size in zip(targets, starts, sizes, strict=True):
        expected[target : target + size] ^= store.data[start : start + size]
    assert np.array_equal(out, expected)


@pytest.mark.parametrize("width", [0, 3])
@pytest.mark.parametrize(("count", "longest"), [(1, 9), (20, 9), (40, 9), (900, 9), (900, 200), (900, 900)])
def test_ranges_are_joined_as_far_as_the_data_goes(count, longest, width):
    random = np.random.default_rng(count)
    edges = random.integers(3, longest, 2 * count).cumsum()
    starts, stops = edges[::2].copy(), edges[::2] + width if width else edges[1::2].copy()
    stream = random.bytes(int(stops[-1]))
    offset = int(starts[0]) + 1
    whole = b"".join(stream[start:stop] for start, stop in zip(starts, stops, strict=True))
    data = np.frombuffer(stream + b"more", np.uint8)
    assert join_ranges(data[offset:-5], offset, starts.data, stops.data, width) == whole[1:-1]
    assert join_ranges(data, 0, starts.data, stops.data, width) == whole


def test_random_files_depend_on_the_seed_and_not_on_the_scheme():
    digests = loaded(RandomFiles.equal(3, 300_001, 1), 4).digests
    assert digests == loaded(RandomFiles.equal(5, 300_001, 1), 125).digests[:3]
    assert len({*digests, *loaded(RandomFiles.equal(3, 300_001, 2), 4).digests}) == 6
    assert digests[2] == hashlib.sha256(content(RandomFiles.equal(3, 300_001, 1), 2)).digest()


def test_a_library_on_disk_has_the_same_packets_and_leaves_no_file(tmp_path):
    source = RandomFiles.equal(2, 9_000_001, 1)
    assert np.array_equal(loaded(source, 3, str(tmp_path)).store.data, loaded(source, 3).store.data)
    assert not list(tmp_path.iterdir())


def test_a_failure_on_a_reading_thread_is_raised(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(bytes(9_000_000))
    source = FolderFiles(tmp_path)
    (tmp_path / "b").unlink()
    with pytest.raises(RunError, match="cannot read"):
        loaded(source, 2)


@pytest.mark.parametrize("later", [b"ab", b"abcdef"])
def test_a_file_that_changes_size_is_an_error(tmp_path, later):
    (tmp_path / "a").write_bytes(b"abcd")
    source = FolderFiles(tmp_path)
    (tmp_path / "a").write_bytes(later)
    with pytest.raises(RunError, match="changed size"):
        loaded(source, 2)
