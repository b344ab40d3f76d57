from fractions import Fraction

import numpy as np
import pytest

from emulator.common.errors import InputError
from emulator.pda.verify import find_violation
from emulator.planning.atlas.atlas_file import AtlasFile, atlas_bytes, shipped_atlas
from emulator.planning.atlas.closure import AtlasClosure
from emulator.planning.atlas.improve import improve_file
from emulator.planning.atlas.table import INSIDE
from emulator.planning.recipe import Recipe
from emulator.schemes.registry import parse_scheme


def family(**spec):
    return Recipe(parse_scheme(spec).parameters(), spec.pop("name"), spec)


@pytest.fixture(scope="module")
def closure():
    closure = AtlasClosure(most_users=8)
    for users, t in [(3, 1), (4, 1), (4, 2)]:
        closure.offer(family(name="mn", users=users, t=t))
    closure.close()
    return closure


@pytest.mark.parametrize(
    ("shape", "symbols", "step"),
    [
        ((4, 4, 3), 6, "conjugate"),
        ((6, 4, 2), 4, "transpose"),
        ((6, 6, 2), 3, "product"),
        ((8, 6, 3), 8, "join"),
        ((4, 7, 3), 4, "sharing"),
        ((5, 4, 2), 4, "trim"),
    ],
)
def test_the_closure_makes_what_follows_from_three_arrays(closure, shape, symbols, step):
    K, F, D = shape
    assert closure.least_symbols(K, F, D) <= symbols, step
    pda = parse_scheme(closure.recipe(K, F - D, D).spec()).build()
    assert (closure.least_symbols(K, F, D), find_violation(pda)) == (pda.parameters.S, None)


def test_only_a_better_array_is_taken(closure):
    assert not closure.offer(family(name="mn", users=4, t=2))


def test_a_file_gives_back_the_same_table(closure, tmp_path):
    path = tmp_path / "atlas.zip"
    path.write_bytes(atlas_bytes(closure, closure.basics()))
    atlas = AtlasFile(path)
    for table in (atlas, AtlasClosure(atlas.basics(), atlas.most_users)):
        for users in range(1, 9):
            assert np.array_equal(table.sheet(users)[INSIDE], closure.sheet(users)[INSIDE])
    assert atlas.recipe(7, 20, 31).spec() == closure.recipe(7, 20, 31).spec()


def test_improving_lowers_loads_raises_none_and_keeps_every_name(closure, tmp_path):
    path = tmp_path / "atlas.zip"
    unused = shipped_atlas().searched()[:1]
    path.write_bytes(atlas_bytes(closure, closure.basics(), unused))
    lines = list(improve_file(path, range(6, 9), 0.05, 1, lambda: False))
    atlas = AtlasFile(path)
    assert lines[0].startswith("searching with no budget, stage 1 of 1")
    assert "have a lower load" in lines[-1]
    assert atlas.holds(unused[0].keys["array"])
    assert all((atlas.sheet(users) <= closure.sheet(users))[INSIDE].all() for users in range(1, 9))
    assert any(recipe.name == "atlas" for recipe in atlas.basics()), "a searched array holds a record"
    assert all(find_violation(recipe.build()) is None for recipe in atlas.basics())


def test_a_new_file_starts_from_the_families(tmp_path):
    list(improve_file(tmp_path / "new.zip", range(2, 6), 0, 1, lambda: False))
    assert AtlasFile(tmp_path / "new.zip").best(5, Fraction(2, 5), 10).load == 1


def test_a_file_that_is_no_atlas_is_left_alone(tmp_path):
    (path := tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(InputError, match=r"thesis\.tex is damaged, or is not an atlas"):
        list(improve_file(path, range(2, 5), 0, 1, lambda: False))
    assert path.read_text() == "years of work"
