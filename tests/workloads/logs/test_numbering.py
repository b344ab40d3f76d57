import numpy as np
import pytest

from emulator.workloads.logs import numbering
from emulator.workloads.logs.numbering import Numbering, as_first_seen


@pytest.mark.parametrize(("hashing", "objects"), [(hash, 5000), (len, 200)], ids=["plain", "colliding"])
def test_numbers_agree_with_a_dict_as_the_table_grows(monkeypatch, hashing, objects):
    monkeypatch.setattr(numbering, "hash", hashing, raising=False)
    random, table, seen = np.random.default_rng(0), Numbering("objects"), {}
    blocks = [
        list(map(str, random.integers(objects, size=size))) for size in (0, 1, 7, 300, 0, 4000, 50, 9000)
    ]
    numbers, former = as_first_seen(np.concatenate([table.of(block) for block in blocks]))
    assert numbers.tolist() == [seen.setdefault(name, len(seen)) for block in blocks for name in block]
    assert table.names(former) == list(seen)
