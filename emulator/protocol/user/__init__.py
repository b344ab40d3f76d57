"""A user process's side of a run. process.py answers each message, and reception.py follows one round."""
