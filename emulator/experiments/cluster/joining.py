"""Bringing users to a run whose server is elsewhere."""

from emulator.experiments.resources import capacity
from emulator.network.event_loop import complete
from emulator.network.host import Host
from emulator.network.processes.user_processes import UserProcesses
from emulator.protocol.messages.admission import JoinTerms
from emulator.settings.run import CacheSettings


def join(
    host: Host, users: int, user_processes: UserProcesses, cache: CacheSettings, others: int = 0
) -> None:
    """Bring `users` users to the host's server, if they fit this machine, and return when the run has ended.

    `others` counts the users that other processes bring to this machine.
    """

    def accept(terms: JoinTerms) -> str | None:
        return capacity.fit(terms, users + others, cache).users

    capacity.require_sockets()
    complete(host.run(users, user_processes, accept))
