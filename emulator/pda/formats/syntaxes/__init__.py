"""Text, one syntax a module. Each gives the tables that it finds. `delimited.py` is the usual case."""
