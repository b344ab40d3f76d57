"""The conditions of each network, cell by cell from their definitions, with none of the emulator's code."""

from collections import defaultdict


def cells_by_symbol(cells):
    places = defaultdict(list)
    for row, line in enumerate(cells):
        for user, cell in enumerate(line):
            if cell != -1:
                places[cell].append((row, user))
    return places


def antennas_needed(cells):
    """None if the columns differ in stars, a symbol is missing, or one is twice in a column."""
    places = cells_by_symbol(cells)
    if len({column.count(-1) for column in zip(*cells, strict=True)}) > 1 or set(places) != set(
        range(len(places))
    ):
        return None
    needed = 1
    for own in places.values():
        users = [user for _, user in own]
        if len(set(users)) < len(users):
            return None
        needed = max(needed, *(sum(cells[row][user] != -1 for user in users) for row, _ in own))
    return needed


def is_valid(cells, antennas=1, caches=None, access=None, senders=None):
    if (antennas_needed(cells) or antennas + 1) > antennas:
        return False
    if caches is not None:
        return all(
            (cell == -1) == any(caches[row][cache] == "*" for cache in access[user])
            for row, line in enumerate(cells)
            for user, cell in enumerate(line)
        )
    if senders is not None:
        return all(
            cells[row][senders[s]] == -1 for s, own in cells_by_symbol(cells).items() for row, _ in own
        )
    return True


def times(a, b):
    """The product in GF(2)[x] modulo x^8 + x^4 + x^3 + x^2 + 1, by shifts."""
    product = 0
    for bit in range(8):
        product ^= a if b >> bit & 1 else 0
        a = (a << 1) ^ (0x11D if a & 0x80 else 0)
    return product
