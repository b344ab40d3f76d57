from itertools import pairwise

import pytest

from emulator.common.errors import InputError
from emulator.designs.catalogue import Catalogue, read_catalogue, shipped_catalogue
from emulator.designs.nhsdp import Packing
from emulator.pda.verify import find_violation
from emulator.search.packings.engine import Goal


def test_there_is_an_entry_for_each_odd_v_to_201_and_b_to_8():
    shapes = [(entry.v, len(entry.blocks)) for entry in shipped_catalogue()]
    assert shapes == [(v, b) for v in range(3, 202, 2) for b in range(1, min(v, 8) + 1)]


def test_every_entry_is_a_packing_whose_array_is_a_pda():
    for entry in shipped_catalogue():
        assert entry.counterexample() is None, entry
        assert find_violation(entry.to_pda()) is None, entry


def test_no_entry_is_worse_than_a_construction_or_than_one_with_fewer_blocks():
    catalogue = shipped_catalogue()
    for entry in catalogue:
        assert entry.covered >= Goal(entry.v, len(entry.blocks)).best_of(()).covered, entry
    for v in range(3, 202, 2):
        assert all(fewer.covered <= more.covered for fewer, more in pairwise(catalogue.at(v)))


def test_only_a_better_packing_replaces_an_entry():
    two, other_two, three = (Packing.of(7, [block]) for block in ([0, 1], [0, 2], [0, 1, 3]))
    catalogue = Catalogue([two])
    assert [catalogue.offer(packing) for packing in (other_two, three, two)] == [False, True, False]
    assert list(catalogue) == [three]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_written_catalogue_reads_back(tmp_path, encoding):
    entries = shipped_catalogue().at(25)
    path = tmp_path / "mine.json"
    path.write_text(Catalogue(entries).to_json(), encoding=encoding, newline="\r\n")
    assert list(read_catalogue(path)) == entries


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("notes", "not JSON"),
        ('{"v": 7}', "JSON list"),
        ('[{"v": 7}]', "entry 0: blocks is required"),
        ('[{"v": 7, "blocks": []}]', "no blocks"),
        ('[{"v": 8, "blocks": [[1]]}]', "odd"),
        ('[{"v": 7, "blocks": [[1]]}, {"v": 7, "blocks": [[0, 1, 2]]}]', "entry 1: the half-sum of 0 and 2"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_fault(tmp_path, text, message):
    path = tmp_path / "bad.json"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_catalogue(path)
