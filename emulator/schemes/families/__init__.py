"""The published constructions, each with its closed form and its array. Start with `mn`."""
