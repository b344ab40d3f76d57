"""The settings of an experiment. Start at `Settings` in `run.py`, which has every key.

`configuration.py` loads a YAML file and applies overrides, before anything is checked.
"""
