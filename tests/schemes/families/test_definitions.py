"""The bulk constructions against their definitions, followed one cell at a time."""

from itertools import combinations, product

import pytest

from emulator.pda.array import STAR
from emulator.schemes.registry import parse_scheme
from tests.schemes.checks import pattern


def built(name, **keys):
    return pattern(parse_scheme({"name": name, **keys}).build().cells.tolist(), STAR)


def defined(rows, columns, cell):
    return pattern([[cell(row, column) for column in columns] for row in rows])


def subsets(n, size):
    return [frozenset(members) for members in sorted(combinations(range(n), size), key=lambda s: s[::-1])]


def words(q, length):
    return list(product(range(q), repeat=length))


@pytest.mark.parametrize(("users", "t"), [(2, 1), (6, 2), (7, 5)])
def test_mn(users, t):
    expected = defined(subsets(users, t), range(users), lambda row, c: None if c in row else row | {c})
    assert built("mn", users=users, t=t) == expected


@pytest.mark.parametrize(("m", "z", "k", "t"), [(3, 1, 3, 1), (3, 2, 5, 3), (2, 2, 3, 2)])
def test_wclc(m, z, k, t):
    u = k - t
    rows = [
        (f, g)
        for g in words((k - 1) // u, z)
        for f in words(k, m)
        if z == m or (sum(f) - u * sum(g)) % k == 0
    ]

    def cell(row, column):
        (f, g), (positions, b) = row, column
        d = tuple((f[i] - value) % k for i, value in zip(positions, b, strict=True))
        changed = {i: (value - u * shift) % k for i, value, shift in zip(positions, b, g, strict=True)}
        return (tuple(changed.get(i, f[i]) for i in range(m)), d) if all(1 <= x <= u for x in d) else None

    columns = [(sorted(positions), b) for positions in subsets(m, z) for b in words(k, z)]
    assert built("wclc", m=m, z=z, k=k, t=t) == defined(rows, columns, cell)


@pytest.mark.parametrize(("H", "a", "z", "r"), [(6, 2, 3, 0), (7, 3, 3, 1), (8, 3, 3, 2)])
def test_ytcc(H, a, z, r):
    n = a + z - 2 * r
    by_intersection = len(subsets(H - n, r)) <= len(subsets(n, a - r))

    def cell(B, A):
        if len(A & B) != r:
            return None
        return (A ^ B, A & B) if by_intersection else (A - B, B - A)

    assert built("ytcc", H=H, a=a, z=z, r=r) == defined(subsets(H, z), subsets(H, a), cell)


def test_wccls():
    def cell(x, y):
        differing = tuple((i, x[i], y[i]) for i in range(3) if x[i] != y[i])
        return differing if len(differing) == 2 else None

    assert built("wccls", m=3, q=3, w=2) == defined(words(3, 3), words(3, 3), cell)


def test_ast():
    def cell(row, column):
        (a, x), (b, y) = row, column
        differing = [i for i in range(3) if x[i] != y[i]]
        if not differing:
            return a if a == b else (frozenset({a, b}), (sum(x) + (a < b)) % 2)
        return (frozenset({a, b}), differing[0], x[differing[0]]) if a != b and len(differing) == 1 else None

    corners = list(product(range(3), words(2, 3)))
    assert built("ast", r=3, k=3) == defined(corners, corners, cell)


def walked(users, t):
    u = users - t
    gain = 2 + t // (u + 1) + (t - 1) // (u + 1)  # As Table I of arXiv:2501.11855 writes it.
    symbols, (j, c) = {}, (1, 0)
    for count in range(users * u):
        symbols[j, c] = count // gain
        moves = [((c + u + down) % users, (j + right) % users) for down, right in ((1, 0), (2, 1), (2, 0))]
        j, c = next((move for move in moves if move not in symbols), moves[0])
    return defined(range(users), range(users), lambda row, column: symbols.get((row, column)))


@pytest.mark.parametrize("users", range(2, 19))
def test_mr_follows_its_walk(users):
    for t in range(1, users):
        assert built("mr", users=users, t=t) == walked(users, t), t


def test_mr_for_five_users():
    assert built("mr", users=5, t=3) == pattern(["***32", "0***1", "21***", "*02**", "**10*"], "*")
