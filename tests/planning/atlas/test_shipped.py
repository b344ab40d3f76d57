import random
from fractions import Fraction

import pytest

from emulator.common.errors import InputError
from emulator.pda.bounds import budget_bound
from emulator.pda.verify import find_violation
from emulator.planning.atlas.atlas_file import SHIPPED, AtlasFile, DamagedAtlasError, shipped_atlas
from emulator.planning.atlas.compression import decode, encode, parameters_of
from emulator.planning.atlas.table import COMMON_MEMORIES, MOST_ROWS
from emulator.planning.planner.plan import Planner
from emulator.schemes.registry import parse_scheme


def test_it_covers_64_users_in_five_megabytes():
    assert shipped_atlas().most_users == 64
    assert SHIPPED.stat().st_size <= 5_000_000


def test_every_searched_array_is_a_pda_with_the_numbers_in_its_name():
    atlas = shipped_atlas()
    assert len(atlas.array_names()) > 100
    for name in atlas.array_names():
        pda = atlas.array(name)
        assert (pda.parameters, find_violation(pda)) == (parameters_of(name), None), name


def test_recipes_from_all_over_the_table_build_what_it_says():
    atlas, draw = shipped_atlas(), random.Random(1)
    for _ in range(120):
        K, F = draw.randint(1, 64), draw.randint(1, MOST_ROWS)
        Z = draw.randint(0, F)
        recipe = atlas.recipe(K, Z, F - Z)
        pda = parse_scheme(recipe.spec()).build()
        assert tuple(vars(pda.parameters).values()) == (K, F, Z, atlas.least_symbols(K, F, F - Z))
        assert pda == recipe.build()
        assert find_violation(pda) is None


def test_no_load_is_below_its_bound():
    for users in range(2, 65):
        for budget in ((users, memory, times * users) for memory in COMMON_MEMORIES for times in (1, 4)):
            assert shipped_atlas().best(*budget).load >= budget_bound(*budget)


@pytest.mark.parametrize(
    ("users", "memory", "limit", "load"),
    [(12, "2/3", 12, "2/3"), (16, "1/4", 16, "4"), (16, "1/3", 16, "3"), (96, "2/3", 12, "16/3")],
)
def test_the_planner_draws_on_it(users, memory, limit, load):
    best = Planner(users, limit).best(Fraction(memory))
    assert best.parameters.load <= Fraction(load)
    assert parse_scheme(best.spec()).build().parameters == best.parameters


def test_an_array_comes_back_from_its_bytes_and_from_no_others():
    name = max(shipped_atlas().array_names(), key=lambda one: parameters_of(one).S)
    data = encode(pda := shipped_atlas().array(name))
    assert decode(name, data) == pda
    assert decode(name, bytearray(data)) == pda
    with pytest.raises(ValueError, match="do not match its name"):
        decode(name[:-1] + "x", data)


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="no array is called '12-12-8-8'"):
        parse_scheme({"name": "atlas", "array": "12-12-8-8"})


def read_whole(path):
    atlas = AtlasFile(path)
    return atlas.searched(), [atlas.sheet(users) for users in range(1, 65)], atlas.recipe_at(0)


@pytest.mark.parametrize("share", [0.01, 0.1, 0.4, 0.8])
@pytest.mark.parametrize("damage", ["cut", "changed"])
def test_a_damaged_file_is_an_error_that_names_it(tmp_path, damage, share):
    data = SHIPPED.read_bytes()
    place, path = int(share * len(data)), tmp_path / "broken.zip"
    path.write_bytes(data[:place] + (bytes(200) + data[place + 200 :] if damage == "changed" else b""))
    with pytest.raises(InputError, match=r"broken\.zip is damaged"):
        read_whole(path)


def test_damage_is_reported_once_even_if_its_cause_quotes_the_path():
    atlas = shipped_atlas()
    with pytest.raises(DamagedAtlasError) as caught, atlas.reading(), atlas.reading():
        raise ValueError(str(SHIPPED))
    assert str(caught.value).count("is damaged") == 1
