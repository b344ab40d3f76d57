"""Search for packings that cover more residues than the known constructions. Only `tabu` imports numba."""
