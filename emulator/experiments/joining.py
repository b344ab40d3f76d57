"""Bringing users to a run whose server is elsewhere."""

from emulator.common.units import name_users
from emulator.experiments import capacity
from emulator.network.endpoints import Endpoint
from emulator.network.host import Host
from emulator.network.server_loop import Observer
from emulator.network.sockets import ClientKeys
from emulator.network.user_processes import UserProcesses
from emulator.protocol.admission import Terms
from emulator.settings.run import CacheSettings


async def join(
    endpoint: Endpoint,
    users: int,
    user_processes: UserProcesses,
    *,
    keys: ClientKeys | None,
    cache: CacheSettings,
    patience: float,
    observer: Observer,
    neighbours: int = 0,
    interface: str | None = None,
) -> None:
    """Take part until the run ends. `neighbours` counts users that other processes bring to this machine."""
    route = None
    if interface:
        from emulator.network.datagrams.listener import Route
        from emulator.network.datagrams.medium import interface_address

        route = Route(interface_address(interface))

    capacity.require_sockets()

    def accept(terms: Terms) -> str | None:
        return capacity.fit(terms, users + neighbours, cache).users

    def admitted(numbers: range) -> None:
        observer.notice(f"Joined as {name_users(numbers)}")

    await Host(endpoint.resolved(), keys, route).bring(users, user_processes, accept, patience, admitted)
