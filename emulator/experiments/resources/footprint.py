"""How much memory a run needs, from closed forms alone. docs/performance.md checks it against real peaks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from emulator.caching.placement.layout import Layout
from emulator.coding.spans import BATCH_BYTES
from emulator.coding.store import RESIDENT_BYTES
from emulator.network.server_loop import SEND_QUEUE_BYTES
from emulator.network.zeromq.sockets import receive_queue_bytes
from emulator.pda.parameters import Parameters
from emulator.protocol.messages.admission import Terms
from emulator.protocol.server.placement import WINDOW_BYTES
from emulator.protocol.setup import Setup
from emulator.workloads.workload import Workload

if TYPE_CHECKING:
    from emulator.network.udp.medium import Medium

# Measured on Linux: an idle user process with its threads, page tables and sockets at both ends.
PROCESS_BYTES = 2_400_000
USER_BYTES = 10_000
SERVER_BYTES = 80_000_000
# numba, while it compiles the search for adaptive rounds.
SEARCH_BYTES = 150_000_000


class Traffic(NamedTuple):
    """Bounds on any one round: a user's requests, its lane and all that it lacks; and the whole stream."""

    requests: int
    lane: int
    lacking: int
    stream: int

    @classmethod
    def at_most(cls, size: Parameters, layout: Layout, workload: Workload) -> "Traffic":
        requests, lane, _ = workload.peaks(layout.packet_sizes)
        if layout.padded:
            return cls(requests, lane, 0, size.S * lane)
        # No round costs more than its files sent whole.
        missed = layout.sizes * ~layout.whole
        _, lacking, everything = workload.peaks(missed)
        return cls(requests, lane, lacking, min(everything, int(missed.sum())))


@dataclass(frozen=True)
class Footprint:
    """Bytes. What is `stored` can go to disk; what is `held` cannot."""

    server_stored: int
    server_held: int
    user_stored: int
    user_held: int
    process_held: int

    @classmethod
    def of(
        cls,
        size: Parameters,
        setup: Setup,
        layout: Layout,
        traffic: Traffic,
        frames: int,
        medium: "Medium | None",
        searches: bool = False,
    ) -> "Footprint":
        """`frames` is how many a round keeps for repairs."""
        missing, stream, mode = size.F - size.Z, traffic.stream, setup.mode
        cache = layout.cache_bytes(size.Z)
        for_repairs = frames * min(
            setup.link.capacity, stream if setup.packed else max(traffic.lane, traffic.lacking)
        )
        heard = stream if mode.drop_redundant else min(stream, missing * traffic.lane + traffic.lacking)
        # Users keep frames only once they have lost one, which does not happen within a machine.
        networked = bool(medium and medium.networked)
        heard += for_repairs * (setup.link.lossy or networked) + mode.shares_array * missing * traffic.lane
        derived = (
            mode.shares_array * (40 * size.K * missing + 48 * size.S)
            + (not layout.padded) * 40 * layout.files
        )
        pair = 4 if max(size.K, size.F) < 1 << 16 else 8
        plan = int(missing * (size.gain - 1)) * pair + 40 * missing + 17 * size.F
        elimination = size.S * size.K * missing // 16 if mode.drop_redundant else 0
        queued = max(
            min(cache + plan, WINDOW_BYTES), min(stream, receive_queue_bytes(size.K) + 2 * BATCH_BYTES)
        )
        if medium and networked:
            queued += min(stream, medium.buffer(1))
        subscriptions = 200 * missing if mode.multicast else 0
        array = 4 * size.K * size.F + (8 + pair) * size.K * missing + 16 * size.S
        return cls(
            server_stored=layout.library_bytes + for_repairs,
            server_held=SERVER_BYTES
            + searches * SEARCH_BYTES
            + array
            + elimination
            + derived
            + min(stream, SEND_QUEUE_BYTES)
            + size.K * (subscriptions + frames // 2),
            user_stored=cache + heard,
            user_held=USER_BYTES + plan + subscriptions + 2 * frames,
            process_held=PROCESS_BYTES + queued + elimination + derived + 8 * size.K,
        )

    def terms(self, users_per_process: int, timeout: float, lossy: bool) -> Terms:
        return Terms(users_per_process, timeout, self.user_stored, self.user_held, self.process_held, lossy)


def users_memory(terms: Terms, users: int, on_disk: bool) -> int:
    """What `users` on one host need."""
    stored = min(terms.stored, 2 * RESIDENT_BYTES) if on_disk else terms.stored
    return users * (stored + terms.held) + -(-users // terms.users_per_process) * terms.queued
