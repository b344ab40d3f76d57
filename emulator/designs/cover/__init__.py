"""Grouping the cells that a round's users want into few, short XORs. Only a search imports numba."""

from emulator.designs.cover.problem import Cover
from emulator.designs.cover.search import DEFAULT_EFFORT, MAX_CELLS, find_cover

__all__ = ["DEFAULT_EFFORT", "MAX_CELLS", "Cover", "find_cover"]
