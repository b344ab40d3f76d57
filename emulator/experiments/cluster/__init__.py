"""Experiments on several machines. Start at `joining.py`, which brings users to a server that is elsewhere.

Under MPI, `rendezvous.py` tells each rank its part: some of a run's users, or runs of a `shared_sweep.py`.
"""
