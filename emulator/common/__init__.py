"""Helpers for every other folder, which know nothing of coded caching. Start at `errors.py`.

The others parse and print quantities, YAML and settings, handle files safely, and write to the terminal.
"""
