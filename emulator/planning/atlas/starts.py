"""Arrays for a search to start from: good ones for a nearby budget, reshaped to fit."""

import math
import random
from fractions import Fraction

import numpy as np

from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.planning.atlas.table import AtlasTable
from emulator.search.arrays.reshaping import Grid, reshaped


def nearby_memory(memory: Fraction, draw: random.Random) -> Fraction:
    """A random memory ratio near `memory`: mostly itself, and else from 0.04 less to 0.06 more."""
    change = Fraction(draw.choice((0, 0, 0, draw.randint(-4, 6))), 100)
    return min(max(memory + change, Fraction(0)), Fraction(1))


def fitted(pda: PDA, users: int, memory: Fraction, limit: int, draw: random.Random) -> Grid:
    """Reshape an array at random into a start for the search, with `users` columns and at most `limit` rows.

    It has about as many rows as before, or a multiple: the search can make stacked copies share symbols.
    """
    one = pda.parameters
    if limit >= 2 * one.F and draw.random() < 0.4:
        pda = transforms.stack(one.K, [(pda, draw.randint(2, min(8, limit // one.F)))])
    rows = pda.parameters.F
    rows += draw.choice((0, 0, 0, 1, 1, -1)) * draw.randint(1, max(2, rows // 12))
    rows = min(max(rows, 1), limit)
    if stars := math.floor(rows * memory):
        rows = math.ceil(stars / memory)  # Further rows would bring no further star.
    return reshaped(pda.cells, users, rows)


def from_table(table: AtlasTable, users: int, memory: Fraction, limit: int, draw: random.Random) -> Grid:
    """Draw a start for the search: one of the atlas's best arrays for a nearby budget, reshaped to fit."""
    K = users + draw.choice((0, 0, 0, 0, -1, -1, -2, 1, 1, 2, 3, draw.randint(-4, 8)))
    K = min(max(K, 2), table.most_users)
    stars, symbols = table.within(K, nearby_memory(memory, draw), round(limit * draw.choice((1, 1, 1, 1.15))))
    generator = np.random.default_rng(draw.getrandbits(62))
    noise = generator.lognormal(0, draw.choice((0.003, 0.02, 0.05)), len(stars))
    at = int((symbols / np.arange(1, len(stars) + 1) * noise).argmin())
    recipe = table.recipe(K, int(stars[at]), at + 1 - int(stars[at]))
    return fitted(recipe.build(), users, memory, limit, draw)
