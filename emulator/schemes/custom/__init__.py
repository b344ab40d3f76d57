"""The user's own schemes: an array in memory or in a file (start with `given`), or a function."""
