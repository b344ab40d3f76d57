"""How much memory a run needs, by the closed forms that docs/findings/scaling.md checks."""

from dataclasses import astuple
from typing import TYPE_CHECKING, NamedTuple

from emulator.coding.store import BATCH_BYTES, RESIDENT_BYTES
from emulator.experiments.experiment import Experiment
from emulator.network.server_loop import SEND_QUEUE_BYTES
from emulator.network.zeromq.sockets import receive_queue_bytes
from emulator.protocol.messages.admission import JoinTerms
from emulator.protocol.server.placement import WINDOW_BYTES
from emulator.protocol.setup import Setup

if TYPE_CHECKING:
    from emulator.network.udp.networks import UdpNetwork

# Measured on Linux: an idle user process with its threads, page tables and sockets at both ends.
PROCESS_BYTES = 2_900_000
USER_BYTES = 10_000
SERVER_BYTES = 80_000_000
# numba, while it compiles the search for adaptive rounds.
SEARCH_BYTES = 150_000_000
_PLACE_BYTES = 16  # For each XOR, while a round begins.


class Traffic(NamedTuple):
    """The most that any one round can ask of a user and of the link, which bounds the memory that it needs.

    These are one user's requests, its joined packets and all that it lacks; and the bytes of the whole
    stream.
    """

    requests: int
    joined_bytes: int
    lacking: int
    stream: int

    @classmethod
    def at_most(cls, experiment: Experiment) -> "Traffic":
        """The bounds for an experiment's files and demands."""
        layout, workload = experiment.layout, experiment.workload
        requests, joined_bytes, _ = workload.peaks(layout.packet_sizes)
        if not experiment.may_send_whole:
            return cls(requests, joined_bytes, 0, experiment.parameters.S * joined_bytes)
        # No round costs more than its files sent whole.
        missed = layout.sizes * ~layout.whole
        _, lacking, everything = workload.peaks(missed)
        return cls(requests, joined_bytes, lacking, min(everything, int(missed.sum())))


class Footprint(NamedTuple):
    """The bytes of memory that a run needs in the server, for each user and in each user process.

    What is `stored` can go to disk, and what is `held` cannot. Any shared `caches` run beside the server, and
    count with it.
    """

    server_stored: int
    server_held: int
    user_stored: int
    user_held: int
    process_held: int
    caches: int

    @classmethod
    def of(
        cls, experiment: Experiment, setup: Setup, traffic: Traffic, frames: int, udp: "UdpNetwork | None"
    ) -> "Footprint":
        """Estimate it from closed forms. `frames` is how many a round keeps for repairs."""
        layout, stream, mode = experiment.layout, traffic.stream, setup.mode
        K, F, Z, S = astuple(experiment.parameters)
        missing, cache, networked = F - Z, layout.cache_bytes(Z), bool(udp and udp.networked)
        caches, antennas = experiment.topology.caches, experiment.topology.antennas
        shared = layout.cache_bytes(experiment.cache_rows)
        if caches:  # A user then holds only what it reads for a round.
            cache = min(cache, int(Z + missing * (experiment.parameters.gain - 1)) * traffic.joined_bytes)
        longest = stream if setup.packed else max(traffic.joined_bytes, traffic.lacking)
        for_repairs = frames * min(setup.link.capacity, longest)
        needed = stream if mode.drop_redundant else missing * traffic.joined_bytes + traffic.lacking
        # Users keep frames only once they have lost one, which does not happen within a machine.
        heard = min(stream, needed) + for_repairs * (setup.link.lossy or networked)
        # The server and every process hold these: the layout of the files, and any elimination.
        tables = (not setup.system.packet) * 40 * layout.files
        tables += mode.drop_redundant * (40 * K * missing + 48 * S + S * K * missing // 16)
        # Where XORs may differ in length, their places in the stream are worked out as each round begins.
        places = mode.rounds_vary * _PLACE_BYTES * S
        pair = 4 if max(K, F) < 1 << 16 else 8
        plan = int(missing * (experiment.parameters.gain - 1)) * pair + 40 * missing + 17 * F
        queued = max(min(cache + plan, WINDOW_BYTES), min(stream, receive_queue_bytes(K) + 2 * BATCH_BYTES))
        if udp and networked:
            queued += min(stream, udp.buffer_bytes(1))
        subscriptions = 200 * missing if mode.multicast else 0
        array = 5 * K * F + (8 + pair + 40 * (antennas > 1) + antennas - 1) * K * missing + 16 * S
        sending = min(stream * antennas, SEND_QUEUE_BYTES) + K * (subscriptions + frames // 2) + 4 * places
        sending += caches * (PROCESS_BYTES + min(shared, WINDOW_BYTES))
        receiving = max(queued, places) + (not setup.packed) * 2 * places + 8 * K
        return cls(
            server_stored=layout.library_bytes + for_repairs + caches * shared,
            server_held=SERVER_BYTES + experiment.may_search * SEARCH_BYTES + array + tables + sending,
            user_stored=cache + heard,
            user_held=USER_BYTES + plan + subscriptions + 2 * frames,
            process_held=PROCESS_BYTES + tables + receiving,
            caches=caches,
        )

    def terms(self, users_per_process: int, timeout: float, lossy: bool) -> JoinTerms:
        """The users' share, as the server states it to hosts."""
        sizes = self.user_stored, self.user_held, self.process_held
        return JoinTerms(users_per_process, timeout, *sizes, lossy)


def users_memory(terms: JoinTerms, users: int, on_disk: bool) -> int:
    """The bytes of memory that one host needs for so many users, with their caches in memory or on disk."""
    stored = min(terms.stored, 2 * RESIDENT_BYTES) if on_disk else terms.stored
    return users * (stored + terms.held) + -(-users // terms.users_per_process) * terms.queued
