"""Bringing users to a run whose server is elsewhere."""

from collections.abc import Callable

from emulator.experiments.resources import capacity
from emulator.network.host import Host
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.waiting import complete
from emulator.protocol.messages.admission import Terms
from emulator.settings.run import CacheSettings


def join(
    host: Host,
    users: int,
    user_processes: UserProcesses,
    cache: CacheSettings,
    other_users: int = 0,
    admitted: Callable[[range], None] = lambda _: None,
) -> None:
    """Bring `users` users to the host's server, if they fit this machine, and return when the run has ended.

    `other_users` counts those that other processes bring to this machine.
    """

    def accept(terms: Terms) -> str | None:
        return capacity.fit(terms, users + other_users, cache).users

    capacity.require_sockets()
    complete(host.run(users, user_processes, accept, admitted))
