"""A user process's side of a run. process.py answers each message, and reception.py follows one round.

On other networks, reading.py gets packets from shared caches, and sending.py sends a user's own XORs.
"""
