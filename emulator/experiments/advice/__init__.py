"""Finds the scheme and tiers that send least for K users and a cache size, and says whether coding pays.

Start at `advise` in adviser.py. It chooses on what is known in advance (choosing.py), and only then counts
the choice on the requests that follow.
"""

from emulator.experiments.advice.adviser import Advice, advise

__all__ = ["Advice", "advise"]
