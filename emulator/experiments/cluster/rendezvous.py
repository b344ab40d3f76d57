"""What rank 0 announces to the other MPI ranks, and what they do about it."""

import os
from pathlib import Path
from typing import Any

from emulator.common.errors import InputError
from emulator.experiments.cluster.joining import join
from emulator.experiments.cluster.shared_sweep import run_share
from emulator.experiments.sweeps import Sweep, SweepFolder
from emulator.network.host import Host
from emulator.network.processes.mpi import MpiWorld
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.server_loop import ListenOptions, ServerLoop
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.keys import ClientKeys, fresh_keys
from emulator.settings.run import CacheSettings, Settings


def listen_for_ranks(world: MpiWorld, settings: Settings, listen: str | None) -> ListenOptions:
    """How rank 0 listens for the other ranks: with new keys, which it announces together with its address.

    By default it listens on loopback if every rank is on this machine, and otherwise on every interface.
    """
    one_machine = len(set(world.hosts)) == 1
    endpoint = Endpoint.parse(listen or ("127.0.0.1:*" if one_machine else "*:*")).numeric()
    if endpoint.is_local and not one_machine:
        raise InputError(f"ranks on other machines cannot reach {endpoint}; give --listen another address")
    server_keys, client_keys = fresh_keys()

    def announce(server_loop: ServerLoop) -> None:
        bound = server_loop.endpoint
        address = Endpoint(world.hosts[0], bound.port) if bound.is_wildcard else bound
        users, cache = settings.scheme.parameters().K, settings.cache.model_dump(mode="json")
        world.announce({"address": str(address), "keys": client_keys, "users": users, "cache": cache})

    return ListenOptions(endpoint, server_keys, world.wait_seconds, on_listening=announce)


def follow(world: MpiWorld, user_processes: UserProcesses, config: Path, overrides: list[str] | None) -> None:
    """On a rank other than 0, do what rank 0 announces: share a sweep, bring users to its run, or nothing."""
    announcement = world.announce()
    if "sweep" in announcement:
        if not os.path.isdir(path := announcement["sweep"]):
            raise InputError(f"{path} is not here; a sweep needs a folder that all ranks share")
        folder = SweepFolder.prepare(Path(path), Sweep.load(config, overrides))
        run_share(folder, world.rank, len(world.hosts))
    elif announcement:
        _bring_users(world, user_processes, announcement)


def _bring_users(world: MpiWorld, user_processes: UserProcesses, announcement: dict[str, Any]) -> None:
    """Join rank 0's run with this rank's share of the users, which are spread evenly over the other ranks."""
    each, extra = divmod(announcement["users"], len(world.hosts) - 1)
    shares = {rank: each + (rank <= extra) for rank in range(1, len(world.hosts))}
    here = sum(share for rank, share in shares.items() if world.hosts[rank] == world.hosts[world.rank])
    if users := shares[world.rank]:
        server, keys = Endpoint.parse(announcement["address"]), ClientKeys(*announcement["keys"])
        host = Host(server.resolved(), keys, world.wait_seconds)
        join(host, users, user_processes, CacheSettings.parse(announcement["cache"]), here - users)
