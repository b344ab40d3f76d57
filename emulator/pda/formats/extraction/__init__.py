"""From a table of text to a PDA. `headings.py` cuts away the labels, and `symbols.py` reads what is left."""
