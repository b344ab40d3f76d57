"""The published constructions, one a file, each with its closed form and its array. Start with `mn`."""
