"""What rank 0 announces to the other MPI ranks, and what they do about it."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from emulator.common.errors import InputError
from emulator.experiments.cluster.joining import join
from emulator.experiments.cluster.shared_sweep import run_share
from emulator.experiments.emulating.running import Listening
from emulator.experiments.sweeps import Sweep, SweepFolder
from emulator.network.processes.mpi import World
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.server_loop import Observer, ServerLoop
from emulator.network.waiting import complete
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.keys import fresh_keys
from emulator.network.zeromq.sockets import ClientKeys
from emulator.settings.run import CacheSettings, Settings


def listening_for(world: World, settings: Settings, listen: str | None) -> Listening:
    """With keys made for this job, and on loopback alone if every rank is on this machine."""
    one_machine = len(set(world.hosts)) == 1
    endpoint = Endpoint.parse(listen or ("127.0.0.1:*" if one_machine else "*:*")).numeric()
    if endpoint.is_local and not one_machine:
        raise InputError(f"ranks on other machines cannot reach {endpoint}; give --listen another address")
    server_keys, client_keys = fresh_keys()

    def announce(server_loop: ServerLoop) -> None:
        bound = server_loop.endpoint
        address = Endpoint(world.hosts[0], bound.port) if bound.is_wildcard else bound
        access = {"address": str(address), "keys": dataclasses.asdict(client_keys)}
        share = {"users": settings.scheme.parameters().K, "cache": settings.cache.model_dump(mode="json")}
        world.announce(access | share)

    return Listening(endpoint, server_keys, 0, world.patience, announce)


def follow(world: World, user_processes: UserProcesses, config: Path, overrides: list[str] | None) -> None:
    """The part of every rank but 0. An empty announcement means that there is nothing to do."""
    announcement = world.announce()
    if "sweep" in announcement:
        if not os.path.isdir(path := announcement["sweep"]):
            raise InputError(f"{path} is not here; a sweep needs a folder that all ranks share")
        folder = SweepFolder.prepare(Path(path), Sweep.load(config, overrides))
        run_share(folder, world.rank, len(world.hosts))
    elif announcement:
        _bring_users(world, user_processes, announcement)


def _bring_users(world: World, user_processes: UserProcesses, announcement: dict[str, Any]) -> None:
    each, extra = divmod(announcement["users"], len(world.hosts) - 1)
    shares = {rank: each + (rank <= extra) for rank in range(1, len(world.hosts))}
    here = sum(share for rank, share in shares.items() if world.hosts[rank] == world.hosts[world.rank])
    if users := shares[world.rank]:
        joining = join(
            Endpoint.parse(announcement["address"]),
            users,
            user_processes,
            keys=ClientKeys(**announcement["keys"]),
            cache=CacheSettings.parse(announcement["cache"]),
            patience=world.patience,
            observer=Observer(),
            neighbours=here - users,
        )
        complete(joining)
