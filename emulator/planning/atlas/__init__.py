"""The atlas: the least known S, with a recipe, for every K up to 64, F up to 256 and Z.

Start with `table.AtlasTable`, which answers questions about it. `atlas_file` reads and writes `atlas.zip`.
`improve` makes that file: it searches for arrays, and `closure` works out all that follows from them.
Throughout, D = F - Z is the number of symbols in a column.
"""
