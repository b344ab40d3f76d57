"""Noticing users and hosts that have stopped."""

from emulator.common.errors import RunError
from emulator.protocol.actions import Send
from emulator.protocol.messages.wire import Kind, encode
from emulator.protocol.server.roster import Peer, Roster, name_members

_PING = encode(Kind.PING)


class Watchdog:
    """Pings the users and hosts that have gone quiet, and gives them up after the timeout.

    `patience` is how many seconds to wait for the next user to join.
    """

    def __init__(self, roster: Roster, patience: float, now: float) -> None:
        self._roster, self._patience, self._last = roster, patience, now
        self.interval = min(0.25, roster.terms.timeout / 8)

    def tick(self, now: float) -> None:
        """Look at every peer, if an interval has passed since the last look."""
        if now - self._last < self.interval:
            return
        roster, timeout = self._roster, self._roster.terms.timeout
        # A longer gap means that the server itself was held up, which is no user's fault.
        roster.clock += min(now - self._last, 1.0, timeout / 4)
        self._last = now
        present = [peer for peer in [*roster.cache_processes, *roster.processes] if peer.pid is not None]
        for peer in present:
            if not peer.pinged and roster.clock - peer.heard_at >= timeout / 3:
                peer.pinged = True
                roster.outbox.append(Send(peer.identity, _PING))
        # Hosts hear from the server at every tick: it is how they know that it lives.
        roster.outbox += [Send(host.identity, _PING) for host in roster.hosts]

        silence = {peer: roster.clock - peer.heard_at for peer in [*roster.hosts, *present]}
        stalled = roster.clock - roster.moved_at
        gathering = roster.seated < roster.users
        if gathering and stalled > self._patience:
            joined = f"only {roster.seated} of {roster.users} users joined"
            raise RunError(f"{joined}; none for {self._patience:g} s")
        if max(silence.values(), default=0) > timeout or (stalled > timeout and not gathering):
            silent = [peer for peer, seconds in silence.items() if seconds > timeout * 0.6]
            awaited = [peer for peer in roster.awaited if not peer.dropped]
            culprits = silent or awaited or roster.processes
            roster.lose(culprits, _blame(culprits, timeout))


def _blame(peers: list[Peer], timeout: float) -> str:
    users = name_members(peers)
    if hosts := sorted({peer.host for peer in peers if peer.is_host}):
        return f"lost {users}: no answer from host {', '.join(hosts)} for {timeout:g} s"
    return f"{users} made no progress for {timeout:g} s (network.timeout)"
