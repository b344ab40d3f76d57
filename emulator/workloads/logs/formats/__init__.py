"""The formats of logs, each of which cuts a log into fields. Start at `format.py`, then `detection.py`."""
