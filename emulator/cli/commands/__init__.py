"""One file for each command, which parses, calls the library and prints. `run.py` is a short example.

Each imports the library inside its `command`, so that `ccemu --help` and the other commands start quickly.
"""
