"""The best array known to this project for every small system. `shelf.shipped_atlas` is the way in."""
