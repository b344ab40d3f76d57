"""Placement: what every cache holds before any demand is known.

layout.py says how files are cut and which cache gets which rows. tiers.py chooses, for a cache of a given
size, which files are held whole, which are coded and which are left out.
"""
