"""Schemes that are made from other schemes. Start with `resizing`.

Each class checks its keys, takes (K, F, Z, S) from `schemes.formulas`, and has `pda.transforms` build it.
"""
