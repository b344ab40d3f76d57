import random
from fractions import Fraction

import numpy as np
import pytest

from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme
from emulator.search.arrays.groups import distinct_groups, joined
from emulator.search.arrays.orbit_structures import Layouts
from emulator.search.arrays.orbits import ever_longer_walks
from emulator.search.arrays.reshaping import reshaped
from emulator.search.arrays.symbol_removal import Polisher
from emulator.search.arrays.within_budget import Hunt


def satisfies_c3(cells):
    for symbol in np.unique(cells[cells >= 0]):
        rows, columns = np.nonzero(cells == symbol)
        if not np.array_equal(cells[np.ix_(rows, columns)] >= 0, np.eye(len(rows), dtype=bool)):
            return False
    return True


def test_the_tables_are_groups_and_the_orbits_are_their_actions():
    groups = distinct_groups(100)
    assert any(not np.array_equal(group.table, group.table.T) for group in groups)
    for group in (group for group in groups if group.order <= 48):
        table = group.table
        assert np.array_equal(table[table], table[:, table])
        assert (np.sort(table, axis=1) == table[0]).all()
        for orbit in (orbit for orbits in group.orbits.values() for orbit in orbits):
            assert np.array_equal(orbit.images[:, table], orbit.images[orbit.images].transpose(0, 2, 1))


def test_a_walk_keeps_c3_and_the_symmetry_through_mutations():
    draw = random.Random(1)
    layouts, filled = Layouts(12, Fraction(1, 2), 24, draw), 0
    layout = None
    for trial in range(60):
        layout = layouts.mutated(layout, 1.5) if layout and trial % 3 else layouts.fresh(1.5)
        if layout:
            columns, rows, symbols = (
                joined(part).images for part in (layout.columns, layout.rows, layout.symbols)
            )
            cells = next(ever_longer_walks(layout, layouts.needed(len(rows)), draw)).cells
            assert satisfies_c3(cells)
            for element in range(layout.group.order):
                moved = cells[np.ix_(rows[:, element], columns[:, element])]
                assert np.array_equal(moved, np.append(symbols[:, element], -1)[cells])
            layout, filled = type(layout)(**{**vars(layout), "cells": cells}), filled + (cells >= 0).sum()
    assert filled > 2000


def test_polishing_nothing_reaches_the_optimal_array():
    polisher = Polisher(np.full((6, 4), -1), 3, random.Random(1), 0.2, lambda: False)
    polisher.polish(5000)
    assert str(polisher.array().parameters) == "(4,6,3,4)"
    assert find_violation(polisher.array()) is None


@pytest.mark.parametrize("shape", [(4, 7), (9, 13)])
def test_reshaping_keeps_c3(shape):
    cells = reshaped(parse_scheme({"name": "mn", "users": 5, "t": 2}).build().cells, *shape)
    assert cells.shape == shape[::-1]
    assert satisfies_c3(cells)


def test_a_hunt_from_nothing_beats_every_family():
    # No family, product or grouping has a load below 1 in this budget.
    hunt = Hunt(12, Fraction(2, 3), 12, Fraction(1), lambda: np.full((12, 12), -1), random.Random(1))
    while hunt.load > Fraction(5, 6) and hunt.work < 2_000_000:
        hunt.step(lambda: False)
    assert hunt.load == hunt.best.parameters.load <= Fraction(5, 6)
    assert hunt.best.parameters.memory_ratio <= Fraction(2, 3)
    assert find_violation(hunt.best) is None
