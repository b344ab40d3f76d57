"""A scheme that a release has printed builds the same array for ever. Only add lines to these two lists."""

import json
from pathlib import Path

from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.compression import name_of
from emulator.schemes.registry import parse_scheme


def lines(name):
    found = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
    assert found
    return found


def test_every_released_array_is_still_in_the_atlas():
    assert [name for name in lines("released_arrays.txt") if not shipped_atlas().holds(name)] == []


def test_released_recipes_build_the_same_cells():
    for name, spec in map(json.loads, lines("released_recipes.jsonl")):
        assert name_of(parse_scheme(spec).build()) == name, spec
