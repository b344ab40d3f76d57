"""The `ccemu` command. Start at `main.py`, which runs one of the `commands/` that `application.py` lists."""
