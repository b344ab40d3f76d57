"""Arrays for a search to start from: good ones for a nearby budget, reshaped to fit."""

import math
import random
from fractions import Fraction

import numpy as np

from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.planning.atlas.table import Table
from emulator.search.arrays.reshaping import Grid, reshaped


def nearby_memory(memory: Fraction, draw: random.Random) -> Fraction:
    """Mostly the same."""
    return min(
        max(memory + Fraction(draw.choice((0, 0, 0, draw.randint(-4, 6))), 100), Fraction(0)), Fraction(1)
    )


def fitted(pda: PDA, users: int, memory: Fraction, limit: int, draw: random.Random) -> Grid:
    """With `users` columns and about as many rows, or a multiple: copies can come to share symbols."""
    one = pda.parameters
    if limit >= 2 * one.F and draw.random() < 0.4:
        pda = transforms.stack(one.K, [(pda, draw.randint(2, min(8, limit // one.F)))])
    rows = pda.parameters.F
    rows += draw.choice((0, 0, 0, 1, 1, -1)) * draw.randint(1, max(2, rows // 12))
    rows = min(max(rows, 1), limit)
    if stars := math.floor(rows * memory):
        rows = math.ceil(stars / memory)  # Further rows would bring no further star.
    return reshaped(pda.cells, users, rows)


def from_table(table: Table, users: int, memory: Fraction, limit: int, draw: random.Random) -> Grid:
    """A start with about the lowest load that the table has for a few users more or fewer."""
    K = users + draw.choice((0, 0, 0, 0, -1, -1, -2, 1, 1, 2, 3, draw.randint(-4, 8)))
    K, near, tallest = (
        min(max(K, 2), table.most_users),
        nearby_memory(memory, draw),
        draw.choice((1, 1, 1, 1.15)),
    )
    stars, symbols = table.within(K, near, round(limit * tallest))
    blur = np.random.default_rng(draw.getrandbits(62)).lognormal(
        0, draw.choice((0.003, 0.02, 0.05)), len(stars)
    )
    place = int((symbols / np.arange(1, len(stars) + 1) * blur).argmin())
    recipe = table.recipe(K, int(stars[place]), place + 1 - int(stars[place]))
    return fitted(recipe.build(), users, memory, limit, draw)
