import random
from fractions import Fraction

import numpy as np
import pytest

from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme
from emulator.search.arrays.groups import disjoint_union, distinct_groups
from emulator.search.arrays.orbit_structures import StructureSampler, Trial
from emulator.search.arrays.reshaping import reshaped
from emulator.search.arrays.symbol_removal import SymbolRemoval
from emulator.search.arrays.tabu import TabuSearch
from emulator.search.arrays.within_budget import BudgetSearch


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


def test_the_tabu_search_keeps_c3_and_the_symmetry_through_mutations():
    rng = random.Random(1)
    sampler, filled = StructureSampler(12, Fraction(1, 2), 24, rng), 0
    parent = None
    for trial in range(60):
        structure = sampler.mutated(parent, 1.5) if parent and trial % 3 else sampler.fresh(1.5)
        parent = None
        if structure:
            actions = [
                disjoint_union(part) for part in (structure.columns, structure.rows, structure.symbols)
            ]
            columns, rows, symbols = (action.images for action in actions)
            needed = sampler.needed(len(rows))
            search = TabuSearch(*actions, needed, rng)
            if structure.start is not None:
                search.place(structure.start)
            search.run(8 + len(columns) * needed // structure.group.order, 0.3, 3)
            cells = search.cells
            assert satisfies_c3(cells)
            for element in range(structure.group.order):
                moved = cells[np.ix_(rows[:, element], columns[:, element])]
                assert np.array_equal(moved, np.append(symbols[:, element], -1)[cells])
            parent, filled = Trial(structure, cells, 0, search.steps), filled + (cells >= 0).sum()
    assert filled > 2000


def test_symbol_removal_from_nothing_reaches_the_optimal_array():
    removal = SymbolRemoval(np.full((6, 4), -1), 3, random.Random(1), 0.2, lambda: False)
    removal.remove_symbols(5000)
    assert str(removal.array().parameters) == "(4,6,3,4)"
    assert find_violation(removal.array()) is None


@pytest.mark.parametrize("shape", [(4, 7), (9, 13)])
def test_reshaping_keeps_c3(shape):
    cells = reshaped(parse_scheme({"name": "mn", "users": 5, "t": 2}).build().cells, *shape)
    assert cells.shape == shape[::-1]
    assert satisfies_c3(cells)


def test_the_search_of_a_budget_from_nothing_beats_every_family():
    # No family, product or grouping has a load below 1 in this budget.
    search = BudgetSearch(
        12, Fraction(2, 3), 12, Fraction(1), lambda: np.full((12, 12), -1), random.Random(1)
    )
    while search.load > Fraction(5, 6) and search.work < 2_000_000:
        search.step(lambda: False)
    assert search.load == search.best.parameters.load <= Fraction(5, 6)
    assert search.best.parameters.memory_ratio <= Fraction(2, 3)
    assert find_violation(search.best) is None
