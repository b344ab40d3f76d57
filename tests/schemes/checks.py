"""Helpers for the tests of schemes."""

import numpy as np

from emulator.common.yaml_text import load_yaml
from emulator.pda.array import STAR
from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme


def scheme_of(text):
    return parse_scheme(load_yaml(text, "the scheme"))


def assert_sound(scheme):
    """The array is a PDA, and its counts are those that the scheme states, for every number of kept users."""
    pda = scheme.construct_array()
    assert find_violation(pda) is None
    assert pda.parameters == scheme.parameters()
    if degree := scheme.closed_form_degree():
        assert set(np.bincount(pda.cells[pda.cells != STAR]).tolist()) == {degree}
    rows, symbols = set(), set()
    for users, column in enumerate(pda.cells.T, start=1):
        rows.update(np.flatnonzero(column != STAR).tolist())
        symbols.update(column[column != STAR].tolist())
        for part, seen in (("rows", rows), ("symbols", symbols)):
            if users > 1:
                assert scheme.closed_form_used(part, users) in (None, len(seen)), (part, users)
            if users in (1, pda.parameters.K // 2, pda.parameters.K):
                assert scheme.used(part, users) == len(seen), (part, users)


def pattern(rows, star=None):
    """The cells with symbols renamed in order of appearance, to compare arrays whatever their labels."""
    names = {}
    return [["*" if cell == star else names.setdefault(cell, len(names)) for cell in row] for row in rows]
