"""Recomputing Cheng, Wei, Wan and Caire (arXiv:2501.11855), and comparing the results with what it prints.

Start with `reproduce`, which gathers everything and writes the files. Each comparison is a `Finding`, and
`known_schemes`, `examples`, `comparisons`, `tables` and `designs` yield those of one part of the paper each.
"""
