import pytest

from emulator.protocol.actions import Send, Wait
from tests.in_memory import Bench, whole


@pytest.mark.parametrize(
    ("users", "file_size", "users_per_process"), [(9, "20 MB", 1), (75, "1.5 MB", 1), (75, "1.5 MB", 5)]
)
def test_placement_waits_for_users_that_take_nothing(users, file_size, users_per_process):
    bench = Bench(
        scheme={"name": "nhsdp", "users": users, "n": 2},
        library={"files": 1, "file_size": file_size},
        network={"users_per_process": users_per_process},
    )
    in_flight = 0
    for action in bench.server.actions():
        if isinstance(action, Send):
            in_flight += len(whole(action))
        elif isinstance(action, Wait):
            if in_flight:
                break
            bench.collect()
    setup = bench.experiment.setup
    all_caches = users * bench.experiment.parameters.Z * setup.system.packet
    assert 0 < in_flight < 17 << 20 < all_caches / 2
