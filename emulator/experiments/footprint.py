"""How much memory a run needs, from closed forms alone. docs/performance.md checks it against real peaks."""

from dataclasses import dataclass

from emulator.coding.spans import BATCH_BYTES
from emulator.coding.store import RESIDENT_BYTES
from emulator.network.server_loop import SEND_QUEUE_BYTES
from emulator.network.sockets import receive_queue_bytes
from emulator.pda.parameters import Parameters
from emulator.protocol.admission import Terms
from emulator.protocol.placement import WINDOW_BYTES
from emulator.protocol.setup import Setup

# Measured on Linux: an idle user process with its threads, page tables and sockets at both ends.
PROCESS_BYTES = 2_400_000
USER_BYTES = 10_000
SERVER_BYTES = 80_000_000


@dataclass(frozen=True)
class Footprint:
    """Bytes. What is `stored` can go to disk; what is `held` cannot."""

    server_stored: int
    server_held: int
    user_stored: int
    user_held: int
    process_held: int

    @classmethod
    def of(cls, size: Parameters, setup: Setup) -> "Footprint":
        missing, stream = size.F - size.Z, size.S * setup.packet
        cache = setup.files * size.Z * setup.packet
        heard = (stream if setup.drop_redundant else missing * setup.packet) + setup.lossy * stream
        frames = setup.framing(size.S).frames if setup.lossy else 0
        pair = 4 if max(size.K, size.F) < 1 << 16 else 8
        plan = int(missing * (size.gain - 1)) * pair + 40 * missing + 17 * size.F
        elimination = size.S * size.K * missing // 16 if setup.drop_redundant else 0
        queued = max(
            min(cache + plan, WINDOW_BYTES), min(stream, receive_queue_bytes(size.K) + 2 * BATCH_BYTES)
        )
        subscriptions = 200 * missing if setup.multicast else 0
        array = 4 * size.K * size.F + (8 + pair) * size.K * missing + 16 * size.S
        return cls(
            server_stored=setup.files * size.F * setup.packet + setup.lossy * stream,
            server_held=SERVER_BYTES
            + array
            + elimination
            + min(stream, SEND_QUEUE_BYTES)
            + size.K * (subscriptions + frames // 2),
            user_stored=cache + heard,
            user_held=USER_BYTES + plan + subscriptions + 2 * frames,
            process_held=PROCESS_BYTES + queued + elimination + 8 * size.K,
        )

    def terms(self, users_per_process: int, timeout: float, lossy: bool) -> Terms:
        return Terms(users_per_process, timeout, self.user_stored, self.user_held, self.process_held, lossy)


def users_memory(terms: Terms, users: int, on_disk: bool) -> int:
    """What `users` on one host need."""
    stored = min(terms.stored, 2 * RESIDENT_BYTES) if on_disk else terms.stored
    return users * (stored + terms.held) + -(-users // terms.users_per_process) * terms.queued
