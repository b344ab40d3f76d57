"""How large a log may be. docs/logs.md states these."""

MAX_LINES = 100_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_UNPACKED_BYTES = 20 * 10**9
# Logs pack 5 to 50 times. A file that packs far better need not be unpacked to its end to be refused.
MAX_PACKING, ANY_PACKING_BYTES = 200, 500 * 10**6
# Of objects, and of clients.
MAX_DISTINCT = 10_000_000
