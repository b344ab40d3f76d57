from pathlib import Path

import pytest

from emulator.common.errors import InputError, TooLargeError
from emulator.experiments.sweeps import Sweep
from emulator.settings.configuration import Configuration

MN = {"name": "mn", "users": 4, "t": 1}


def sweep_of(**values):
    return Sweep.of(Configuration({"scheme": MN} | values, Path()))


def test_lists_are_crossed_with_repeats_varying_fastest():
    points = sweep_of(sweep={"scheme.t": [1, 2], "link.loss": [0, "5%"]}, repeats=2).points
    assert [point.index for point in points] == list(range(8))
    assert [(*point.values.values(), point.repeat) for point in points] == [
        (t, loss, repeat) for t in (1, 2) for loss in (0, "5%") for repeat in (0, 1)
    ]


def test_a_key_inside_a_swept_scheme_applies_even_if_listed_first():
    sweep = sweep_of(sweep={"scheme.users": [9], "scheme": [MN, {"name": "nhsdp", "n": 2}]})
    assert [point.settings().scheme.spec() for point in sweep.points] == [
        {"name": "mn", "users": 9, "t": 1},
        {"name": "nhsdp", "users": 9, "n": 2},
    ]


def test_nested_keys_mean_dotted_ones():
    assert sweep_of(sweep={"link": {"loss": [0, 0.1]}}).axes == {"link.loss": [0, 0.1]}


def test_every_repeat_of_every_seed_has_its_own_seed_and_points_share_them():
    sweep = sweep_of(sweep={"scheme.t": [1, 2], "seed": [1, 2]}, repeats=3)
    seeds = [point.settings().seed for point in sweep.points]
    assert seeds[:6] == seeds[6:]
    assert len(set(seeds)) == 6
    assert (seeds[0], seeds[3]) == (1, 2)


def test_an_impossible_point_raises_only_when_asked_for():
    impossible, possible = sweep_of(sweep={"scheme.t": [9, 2]}).points
    assert possible.settings().scheme.t == 2
    with pytest.raises(InputError, match="t = 9"):
        impossible.settings()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sweep": {"scheme.user": [4, 5]}}, "did you mean 'users'"),
        ({"sweep": {"link.los": [None, 0.1]}}, "did you mean 'loss'"),
        ({"sweep": {"scheme.t": [1]}, "libary": {}}, "did you mean 'library'"),
        ({"swep": {"scheme.t": [1]}}, "unknown key 'swep'"),
        ({"sweep": {"scheme.t": 2}}, "scheme.t must be a list"),
        ({"sweep": {"scheme.t": []}}, "scheme.t must be a list"),
        ({"sweep": [1, 2]}, "must map keys to lists"),
        ({"sweep": {"repeats": [1, 2]}}, "goes beside"),
        ({"sweep": {"link.loss": [0], "link": {"loss": [0]}}}, "given twice"),
        ({"repeats": 0}, "repeats"),
        ({"repeats": True}, "whole number"),
        ({"name": {1, 2}}, "only text, numbers"),
    ],
)
def test_slips_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        sweep_of(**values)


def test_a_huge_sweep_is_refused_without_expanding_it():
    hundred = list(range(1, 101))
    with pytest.raises(TooLargeError, match=r"1,000,000,000,000 runs.*10,000"):
        sweep_of(sweep={"seed": hundred, "rounds": hundred, "scheme.t": hundred}, repeats=10**6)
