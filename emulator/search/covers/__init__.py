"""Grouping the cells that a round's users want into few, short XORs. Only a search imports numba."""

from emulator.search.covers.problem import Cover
from emulator.search.covers.search import DEFAULT_EFFORT, LIMIT, compile_search, cover_steps, searchable

__all__ = ["DEFAULT_EFFORT", "LIMIT", "Cover", "compile_search", "cover_steps", "searchable"]
