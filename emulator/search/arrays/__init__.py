"""Searching for whole arrays, seen as sets of (column, row, symbol) triples."""
