import numpy as np
import pytest

from emulator.workloads.logs import numbering
from emulator.workloads.logs.numbering import Numbering, as_first_seen


@pytest.mark.parametrize(("batch", "objects"), [(1, 5000), (1000, 200), (10**6, 5000)])
def test_numbers_agree_with_a_dict_whatever_the_batch(monkeypatch, batch, objects):
    monkeypatch.setattr(numbering, "_NAMES_AT_ONCE", batch)
    random, table, seen = np.random.default_rng(0), Numbering("objects"), {}
    blocks = [
        list(map(str, random.integers(objects, size=size))) for size in (0, 1, 7, 300, 0, 4000, 50, 9000)
    ]
    for block in blocks:
        table.add(block)
    numbers, former = as_first_seen(table.numbers())
    assert numbers.tolist() == [seen.setdefault(name, len(seen)) for block in blocks for name in block]
    assert [table.names[number] for number in former] == list(seen)
