"""Delivery: from a round's demands to the transmissions that serve them.

schedule.py defines a round's transmissions, and plan.py what one user must know to decode them. scheduler.py
makes the schedule from the array. Two options shorten it: redundancy.py leaves out XORs that others add up
to, and adaptive.py searches for better XORs than the array's. precoding.py has the coefficients for several
antennas, and reads.py what users need from shared caches.
"""
