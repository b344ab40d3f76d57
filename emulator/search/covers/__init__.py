"""Searching for a short schedule of one round, when users lack different numbers of bytes.

A cell without a star is a piece that its column's user lacks. Cells can share one XOR if each of their users
has cached the rows of the others. A cover is a list of such transmissions that delivers every byte. The
search starts from the PDA's own symbols, makes greedy passes while they help (`regroup`), and spends the
remaining effort on a local search (`evict`). Start with `search.cover_steps`. Only a search that runs imports
numba.
"""

from emulator.search.covers.problem import Cover
from emulator.search.covers.search import DEFAULT_EFFORT, LIMIT, compile_search, cover_steps, searchable

__all__ = ["DEFAULT_EFFORT", "LIMIT", "Cover", "compile_search", "cover_steps", "searchable"]
