"""The user's own schemes: an array in memory (start with `given`), in a file, or from a function."""
