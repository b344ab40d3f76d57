"""Searching for non-half-sum disjoint packings that cover more residues than the known constructions.

With b blocks modulo v the load is b, and each further residue that is covered lowers the memory ratio by 1/v.
The search begins at the best known packing (`starts`) and makes many short runs of tabu search (`tabu`), most
of them under a prescribed symmetry (`symmetry`). Start with `engine.search_packing`. Only `tabu` imports
numba.
"""
