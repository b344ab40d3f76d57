"""The result of a run: its one typed model, its gains and verdict, and its files.

Start at result.py, whose sections are in fields.py. verdict.py computes every gain. output.py saves a run,
and reading.py reads one back, whichever release saved it.
"""
