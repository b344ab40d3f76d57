"""Placements, schedules and ordinary caches, as integers: no bytes of any file, and no sockets."""
