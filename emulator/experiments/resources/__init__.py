"""Whether a run fits this machine. `footprint.py` estimates what it needs, and `capacity.py` decides."""
