"""The text that the commands print, one module for each kind of answer. Start at run.py."""
