import subprocess
import sys
from fractions import Fraction

import pytest

import emulator
from emulator.common.errors import InputError, TooLargeError
from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme


@pytest.mark.parametrize(
    ("users", "memory", "limit", "load"),
    [
        (100, "19/100", 100, "81/4"),
        (128, "107/128", 128, "21/32"),
        (85, "35/85", 85, "8"),
        (10, "1/2", 252, "5/6"),
    ],
)
def test_planned_arrays_meet_their_targets_when_emulated(users, memory, limit, load):
    spec = {"name": "best", "users": users, "memory": memory, "max_subpacketization": limit}
    pda = parse_scheme(spec).build()
    assert find_violation(pda) is None
    assert users == pda.parameters.K
    assert limit >= pda.parameters.F
    assert pda.parameters.memory_ratio <= Fraction(memory)
    network = {"users_per_process": 16}
    result = emulator.run({"scheme": spec, "library": {"files": 2, "file_size": 1000}, "network": network})
    assert result["ok"]
    assert Fraction(result["load"]["measured"]) == pda.parameters.load <= Fraction(load)


@pytest.mark.parametrize(("memory", "load"), [(0, "3"), (1, "0")])
def test_no_cache_and_a_full_cache_run(memory, load):
    result = emulator.run(
        {"scheme": {"name": "best", "users": 3, "memory": memory}, "library": {"file_size": 99}}
    )
    assert (result["ok"], result["load"]["measured"]) == (True, load)


@pytest.mark.parametrize("memory", ["1/2", 0.5, "50%"])
def test_settings_survive_being_saved(memory):
    keys = {"users": 10, "memory": memory, "file_size": "1 MB", "min_packet": "4 kB"}
    scheme = parse_scheme({"name": "best", **keys})
    saved = {"name": "best", "users": 10, "memory": "1/2", "file_size": 10**6, "min_packet": 4000}
    assert scheme.spec() == saved
    assert parse_scheme(saved).subpacketization_limit == 250


def test_it_can_be_the_base_of_a_transform():
    base = {"name": "best", "users": 6, "memory": "1/3"}
    pda = parse_scheme({"name": "subset", "base": base, "users": 3}).build()
    assert (pda.parameters.F, pda.parameters.S) == (15, 19)


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"memory": "1:2"}, InputError, "cannot read"),
        ({"memory": 2}, InputError, "more than 1"),
        ({"file_size": "1 MB"}, InputError, "both or neither"),
        ({"file_size": 10, "min_packet": 11}, InputError, "exceeds the file"),
        ({"max_subpacketization": 0}, InputError, "max_subpacketization"),
        ({"max_subpacketization": 10**13}, TooLargeError, r"10\^12"),
        ({"users": 10_001}, TooLargeError, "10,000 users"),
    ],
)
def test_bad_budgets_are_refused(keys, error, message):
    with pytest.raises(error, match=message):
        parse_scheme({"name": "best", "users": 10, "memory": "1/2", **keys})


def test_only_best_imports_the_planner_and_no_run_imports_numba():
    script = """
import sys, emulator
for scheme in ({"name": "nhsdp", "users": 3, "n": 1}, {"name": "best", "users": 3, "memory": "1/3"}):
    ok = emulator.run({"scheme": scheme})["ok"]
    print(ok, "emulator.planning.planner" in sys.modules, "numba" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["True False False", "True True False"]


def test_a_float_plans_as_the_fraction_that_it_stands_for():
    arrays = [emulator.build("best", users=6, memory=memory) for memory in (2 / 6, Fraction(1, 3))]
    assert arrays[0] == arrays[1]
    assert arrays[0].parameters.F == 15
