"""A construction of your own, as a plugin:

ccemu pda compare groups users=9 --plugin configs/groups.py
ccemu run configs/groups.yaml --plugin configs/groups.py
"""

import emulator


@emulator.scheme("groups")
def groups(users: int, size: int = 3):
    """Users in groups. Each caches one packet in `size`, and one XOR serves a pair within a group."""
    if users % size:
        raise ValueError(f"users must be a multiple of {size}")
    return [
        ["*" if user % size == row else (user // size, {row, user % size}) for user in range(users)]
        for row in range(size)
    ]
