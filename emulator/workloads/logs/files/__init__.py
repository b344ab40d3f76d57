"""From the names of a log to its bytes and lines: patterns, unpacking, decoding, and the limits."""
