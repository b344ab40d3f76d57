"""The typed result of a run, and its files."""
