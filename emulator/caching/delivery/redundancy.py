"""With repeated demands, some of the array's XORs are sums of others and need not be sent."""

from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.schedule import Terms, UncachedDemands
from emulator.caching.extents import Extents
from emulator.common.arrays import Indices
from emulator.common.steps import Steps

# Every user process repeats the elimination, whose memory grows with symbols times cells.
MAX_SYMBOLS = 5_000
MAX_SYMBOL_CELLS = 50_000
_SYMBOLS_A_STEP = 64


class Basis(NamedTuple):
    """The symbols whose XORs are `sent`, and how every symbol's XOR follows from those.

    Bit i of `sums[s]` is set if the i-th XOR that is sent is part of the sum for symbol s.
    """

    sent: Indices
    sums: list[int]

    def adapt(self, plan: Plan) -> Plan:
        """A plan from the array, with each symbol replaced by the transmissions that add up to it."""
        width = len(self.sent) // 8 + 1
        packed = b"".join(self.sums[each].to_bytes(width, "little") for each in plan.transmissions.tolist())
        bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, width), axis=1, bitorder="little")
        by_piece = Extents.of(bits.sum(axis=1, dtype=np.int64))
        return plan._replace(by_piece=by_piece, transmissions=np.nonzero(bits)[1])


def find_basis(array: Terms, demands: UncachedDemands) -> Steps[Basis]:
    """The first of the array's XORs that are independent for these demands, by elimination over GF(2)."""
    # Users who get the same files have the same joined packets, and so share a number. Nothing is -1.
    numbers: dict[tuple[int, ...], int] = {(): -1}
    files_by_user = (tuple(demands.coded_for(user)) for user in range(demands.by_user.count))
    demand_numbers = np.array([numbers.setdefault(files, len(numbers)) for files in files_by_user])
    packets = demand_numbers[array.users] << 32 | array.rows

    # An equation is one integer: its packets in the high bits, and the sent XORs that make it in the low
    # bits.
    edges = array.by_xor.start(np.arange(array.by_xor.count + 1)).tolist()
    low_bits = len(edges)
    bits = np.where(packets < 0, 0, np.unique(packets, return_inverse=True)[1] + low_bits).tolist()
    pivots: dict[int, int] = {}
    sent: list[int] = []
    sums: list[int] = []
    for symbol in range(array.by_xor.count):
        equation = sum(1 << bit for bit in bits[edges[symbol] : edges[symbol + 1]] if bit)
        while pivot := pivots.get(equation.bit_length()):
            equation ^= pivot
        if equation.bit_length() > low_bits:  # Some packet is left, so this XOR is new.
            itself = 1 << len(sent)
            pivots[equation.bit_length()] = equation | itself
            sent.append(symbol)
            equation = itself
        sums.append(equation)
        if symbol % _SYMBOLS_A_STEP == 0:
            yield
    return Basis(np.array(sent, dtype=np.int64), sums)
