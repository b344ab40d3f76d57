"""`ccemu bench`: timing `ccemu run` beside bare ZeroMQ, and measuring its memory. Start at `workloads.py`."""
