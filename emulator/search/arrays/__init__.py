"""Searching for a PDA with a lower load than any that is known.

An array is a set of (column, row, symbol) triples. A tabu search adds triples, and evicts those that would
then break C3, until every column has F - Z symbols. That number is called `needed` throughout. The tabu
search serves two methods. One prescribes a group of automorphisms and moves whole orbits of triples
(`orbit_structures`). The other deletes the rarest symbol and fills the columns again (`symbol_removal`).

Start with `within_budget`, which alternates the two for a given K, memory ratio and limit on F.
"""
