"""From a placement and a round's requests to its schedule."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.adaptive import AdaptiveSearch
from emulator.caching.delivery.plan import Plan, plan_from_array, plan_from_description
from emulator.caching.delivery.precoding import precoders
from emulator.caching.delivery.reads import packets_to_read
from emulator.caching.delivery.redundancy import find_basis
from emulator.caching.delivery.schedule import JoinedPackets, Schedule, Stream, Terms, UncachedDemands
from emulator.caching.demands import RoundDemands
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import Placement
from emulator.caching.pricing import cheaper_whole, rank_weights
from emulator.common.arrays import Flags, Indices
from emulator.common.steps import Steps, finish
from emulator.pda.array import PDA, STAR
from emulator.workloads.requests import Requests

_LENGTHS_AT_ONCE = 1 << 17


class CodedAndWhole(NamedTuple):
    """The demands that the caches cannot serve, split into those that go in XORs and those sent whole."""

    coded: RoundDemands
    whole: RoundDemands


@dataclass
class Scheduler:
    """Makes each round's schedule: one XOR for each symbol of the array, and then the files sent whole.

    If it `may_send_whole`, a coded file goes whole where that is cheaper. With `drop_redundant` it leaves out
    XORs that others add up to, and with a `search` it may replace the array's XORs by better ones.
    """

    pda: PDA
    placement: Placement
    may_send_whole: bool
    drop_redundant: bool = False
    search: AdaptiveSearch | None = None

    @cached_property
    def array_terms(self) -> Terms:
        """The array as XORs: a term for each cell of each symbol, with its precoder if there are antennas."""
        cells, antennas = self.pda.symbol_cells, self.pda.network.antennas
        coefficients = precoders(cells, self.pda.cells != STAR, antennas) if antennas > 1 else None
        return Terms.of_cells(cells)._replace(coefficients=coefficients)

    @cached_property
    def by_sender(self) -> Extents | None:
        """Which symbols each user sends, or None if the server sends all. They must be in order of sender."""
        senders = self.pda.network.senders
        return None if senders is None else Extents.of(np.bincount(senders, minlength=self.pda.parameters.K))

    def bytes_read(self, schedule: Schedule) -> int:
        """How many bytes all users read from shared caches in order to decode a round."""
        stream, total = schedule.stream, 0
        for user, (plan, has_row) in enumerate(self._plans if self.placement.shared else ()):
            if schedule.searched:
                joined_bytes = int(stream.joined.sizes.length(user))
                plan = plan_from_description(
                    user, schedule.terms, stream.transmissions, has_row, joined_bytes
                )
            files = packets_to_read(user, plan, np.flatnonzero(has_row), stream).files
            total += stream.layout.packets.only(files).total
        return total

    @cached_property
    def _plans(self) -> list[tuple[Plan, Flags]]:
        """Each user's plan for the array, and the rows that it holds."""
        held = self.placement.rows_reached().T
        return [(plan_from_array(user, self.pda, self.array_terms), own) for user, own in enumerate(held)]

    @property
    def unsearched(self) -> int:
        """How many rounds so far were too large to search."""
        return self.search.unsearched if self.search else 0

    def schedule(self, requests: Requests) -> Schedule:
        """The schedule of the one round in `requests`."""
        return finish(self.schedule_in_steps(requests))

    def schedule_in_steps(self, requests: Requests) -> Steps[Schedule]:
        """`schedule` in short steps, between which a server can answer its users."""
        (coded, whole), layout, users = self.split(requests), self.placement.layout, self.pda.parameters.K
        files = coded.files.repeat(coded.user_counts)[coded.users.argsort(kind="stable")]
        demands = UncachedDemands(files, Extents.of(np.bincount(coded.users, minlength=users)), whole.files)
        joined, terms = JoinedPackets(layout, demands), self.array_terms
        if self.drop_redundant:
            terms = terms.only((yield from find_basis(terms, demands)).sent)
        lengths = joined.sizes.lengths
        xors = Extents.of(lengths if isinstance(lengths, int) else terms.longest(lengths), terms.by_xor.count)
        schedule = Schedule(Stream(layout, demands, joined, xors, self.by_sender), terms)
        return (yield from self.search.shorten(schedule)) if self.search else schedule

    def served_after(self, schedule: Schedule, requests: Requests) -> Indices:
        """For each uncached request of a round, how far into the stream its user must listen, in bytes."""
        stream, terms = schedule.stream, schedule.terms
        whole = stream.demands.whole
        xors_needed = np.full(self.pda.parameters.K, stream.xor_count)
        if stream.coded_bytes and not self.drop_redundant:  # Then a piece may be the sum of any of them.
            xors_needed[:] = 0
            np.maximum.at(xors_needed, terms.users, terms.by_xor.spread(np.arange(1, stream.xor_count + 1)))
        needed = np.where(
            np.isin(requests.files, whole),
            stream.xor_count + whole.searchsorted(requests.files) + 1,
            xors_needed[requests.users],
        )
        served: Indices = stream.transmissions.start(needed)
        return served

    def split(self, requests: Requests) -> CodedAndWhole:
        """Decide for any number of rounds, each by itself, which uncached demands are coded."""
        demands, layout = RoundDemands.of(requests, self.pda.parameters.K), self.placement.layout
        coded = layout.packet_sizes[demands.files] > 0
        if self.may_send_whole:
            coded[coded] = ~self._cheaper_whole(demands.only(coded))
        return CodedAndWhole(demands.only(coded), demands.only(~coded & ~layout.whole[demands.files]))

    def _cheaper_whole(self, demands: RoundDemands) -> Flags:
        """The pricing is an estimate, so a round follows it only if that beats coding all files or none."""
        layout = self.placement.layout
        sizes, packets = layout.sizes[demands.files], layout.packet_sizes[demands.files]
        advised = cheaper_whole(demands, sizes, packets, rank_weights(self.pda.parameters))[0]
        options = np.array([np.ones_like(advised), np.zeros_like(advised), advised])
        costs = [
            self.coded_bytes(demands.by_user(packets * ~whole)) + demands.by_round(sizes * whole)
            for whole in (options if advised.any() else options[:2])
        ]
        chosen: Flags = options[np.argmin(costs, axis=0)[demands.rounds], np.arange(len(advised))]
        return chosen

    def coded_bytes(self, joined_bytes: Indices) -> Indices:
        """Each round's total length of XORs, given a table of joined bytes by round and user."""
        symbols = self.pda.parameters.S
        totals: Indices = joined_bytes[:, 0] * symbols
        unequal = np.flatnonzero((joined_bytes != joined_bytes[:, :1]).any(axis=1))
        step = max(16, _LENGTHS_AT_ONCE // max(symbols, 1))
        narrowest = np.min_scalar_type(int(joined_bytes.max(initial=0)))
        for first in range(0, len(unequal), step):
            rounds = unequal[first : first + step]
            by_user = np.ascontiguousarray(joined_bytes[rounds].T, narrowest)
            totals[rounds] = self.array_terms.longest(by_user).sum(axis=0, dtype=np.int64)
        return totals
