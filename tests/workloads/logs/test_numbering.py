import numpy as np
import pytest

from emulator.workloads.logs.numbering import Numbering, as_first_seen


@pytest.mark.parametrize("objects", [200, 5000])
def test_names_are_numbered_as_first_seen_across_blocks(objects):
    random, table, seen = np.random.default_rng(0), Numbering("objects"), {}
    blocks = [
        list(map(str, random.integers(objects, size=size))) for size in (0, 1, 7, 300, 0, 4000, 50, 9000)
    ]
    numbers, former = as_first_seen(np.concatenate(list(map(table.number, blocks))))
    assert numbers.tolist() == [seen.setdefault(name, len(seen)) for block in blocks for name in block]
    names = table.names()
    assert [names[number] for number in former] == list(seen)
