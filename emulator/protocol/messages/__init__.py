"""The messages as bytes. Start with wire.py, the header that all share. The other modules have bodies."""
