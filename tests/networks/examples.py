"""Checked examples of each network: the scheme, its (K, F, Z, S) where that is fixed, M/N and the load."""

PAPER = {"name": "nhsdp", "users": 15, "blocks": [[-1, 1, -2, 2], [-4, 4, -5, 5]]}
RING = {"name": "access_cyclic", "users": 5, "reach": 2, "t": 1}
D2D = {"name": "d2d", "base": {"name": "mn", "users": 4, "t": 2}}
ANTENNAS = {"name": "antenna_mn", "users": 4, "t": 1, "antennas": 2}
ONE_OF_EACH = [RING, D2D, ANTENNAS]
THREE_AT_ONCE = [["*", 1, 2], [2, "*", 1], [1, 2, "*"]]

EXAMPLES = [
    ({"name": "access_subsets", "caches": 4, "reach": 2, "t": 1}, (6, 4, 2, 4), "1/4", "1"),
    ({"name": "access_subsets", "caches": 5, "reach": 2, "t": 2}, (10, 10, 7, 5), "2/5", "1/2"),
    ({"name": "access_cyclic", "users": 8, "reach": 3, "t": 2}, (8, 48, 36, 32), "1/4", "2/3"),
    (RING, (5, 20, 8, 30), "1/5", "3/2"),
    ({"name": "d2d", "base": {"name": "mn", "users": 3, "t": 2}}, None, "2/3", "1/2"),
    (D2D, None, "1/2", "1"),
    ({"name": "d2d", "base": PAPER}, None, "7/15", "8/3"),
    ({"name": "d2d", "base": {"name": "subset", "base": PAPER, "users": 14}}, None, "7/15", "124/45"),
    ({"name": "d2d", "base": {"name": "nhsdp", "users": 25, "n": 2}}, None, "9/25", "16/3"),
    ({"name": "antenna_mn", "users": 3, "t": 1, "antennas": 2}, (3, 3, 1, 2), "1/3", "2/3"),
    ({"name": "array", "array": THREE_AT_ONCE, "antennas": 2}, (3, 3, 1, 2), "1/3", "2/3"),
    (ANTENNAS, (4, 8, 2, 8), "1/4", "1"),
    ({"name": "antenna_copies", "base": PAPER, "antennas": 3}, (45, 15, 7, 30), "7/15", "2"),
    ({"name": "half_sum", "users": 7, "antennas": 2, "blocks": [[0, 1, 2, 3]]}, (7, 7, 3, 7), "3/7", "1"),
]


def name_of(scheme):
    return scheme["name"]
