"""The largest system that is run. Both ends check these, and a user process must not import the library."""

MAX_USERS = 1_000_000
MAX_FILES = 1_000_000
MAX_BYTES = 2**50
# What a user asks for in a round travels in one message.
MAX_REQUESTS_A_USER = 300_000
