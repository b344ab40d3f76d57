"""What the link sends next, so that viewers have their segments in time. Only importers of these load numba.

players.py keeps the rules that hold for every cache. Under them, ordinary.py sends what an ordinary cache
misses, and coded.py forms the rounds for coding. least_rate.py finds how fast the link must be for either.
"""
