"""The combinatorial designs that arrays are built from, and the mathematics that they need.

Start with `nhsdp`: non-half-sum disjoint packings, and how one becomes a PDA. `difference_sets` and
`hash_families` are the related designs of the same paper, arXiv:2501.11855. `integers`, `subsets`, `fields`
and `subspaces` list and number the objects that index the rows and columns of other schemes.
"""
