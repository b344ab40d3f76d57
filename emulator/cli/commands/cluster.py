"""`ccemu cluster`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.emulation import KeepFiles, Out, emulate_and_print, parse_wait
from emulator.cli.multicast import Group, Interface, Mtu, Multicast, Ttl
from emulator.cli.options import AsJson, Force, Overrides
from emulator.common.errors import EmulatorError, InputError, RunError
from emulator.common.terminal import notice
from emulator.network.processes.user_processes import UserProcesses

if TYPE_CHECKING:
    from emulator.experiments.emulating.running import Saving
    from emulator.network.processes.mpi import World


def command(
    config: Annotated[Path, typer.Argument(help="A YAML file. For one run, only rank 0 reads it.")],
    listen: Annotated[
        str | None,
        typer.Option(metavar="ENDPOINT", help="Rank 0's address, if other ranks cannot use its host name."),
    ] = None,
    wait: Annotated[str, typer.Option(metavar="TIME", help="How long to wait for a silent rank.")] = "2 min",
    multicast: Group = None,
    interface: Interface = None,
    ttl: Ttl = None,
    mtu: Mtu = None,
    overrides: Overrides = None,
    out: Out = None,
    keep_files: KeepFiles = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Under mpiexec or srun: rank 0 serves and the others share the users, or all share a sweep's runs."""
    from emulator.experiments.cluster.rendezvous import follow, listening_for
    from emulator.experiments.emulating.running import Saving
    from emulator.network.host import ReportedFailure
    from emulator.network.processes.mpi import World
    from emulator.settings.configuration import SWEEP_KEYS, Configuration

    # Before MPI starts, because some MPI libraries do not survive a fork.
    with UserProcesses() as user_processes:
        world = World(parse_wait(wait))
        if world.rank:
            try:
                follow(world, user_processes, config, overrides)
            except ReportedFailure:
                raise typer.Exit(RunError.exit_status) from None  # Rank 0 says why, once.
            except EmulatorError as error:
                raise RunError(f"rank {world.rank}: ", error) from None
            return
        try:
            configuration = Configuration.load(config, overrides)
            saving = Saving(out, keep_files, force)
            sweeps = any(configuration.values.get(key) is not None for key in SWEEP_KEYS)
            options = Multicast(multicast, interface, ttl, mtu)
            if any(options) and (sweeps or len(world.hosts) == 1):
                raise InputError(
                    "--multicast and its options are for one run over several ranks; where the users run "
                    "beside the server, set network.transport: udp"
                )
            if sweeps:
                _lead_sweep(world, config, overrides, saving, as_json)
            elif len(world.hosts) == 1:
                world.announce({})
                notice("There is only one rank, so the users run beside the server.")
                emulate_and_print(configuration.settings(), saving, as_json, user_processes=user_processes)
            else:
                settings = configuration.settings()
                listening = listening_for(world, settings, listen)
                listening = replace(listening, medium=options.medium(listening.endpoint))
                emulate_and_print(settings, saving, as_json, listening)
        finally:
            if not world.announced:
                world.announce({})  # The other ranks leave quietly, and this one reports why.


def _lead_sweep(
    world: "World",
    config: Path,
    overrides: list[str] | None,
    saving: "Saving",
    as_json: bool,
) -> None:
    from emulator.cli.commands.sweep import print_outcome
    from emulator.experiments.cluster.shared_sweep import await_ranks, run_share
    from emulator.experiments.sweeps import Sweep, SweepFolder, write_table

    if saving.folder is None or saving.keep_files or saving.force:
        raise InputError(
            "a sweep needs --out, a folder that all ranks share; it takes no --keep-files or --force"
        )
    folder = SweepFolder.prepare(saving.folder, Sweep.load(config, overrides))
    with folder.exclusive():
        world.announce({"sweep": os.path.abspath(saving.folder)})
        run_share(folder, world.rank, len(world.hosts))
        silent = await_ranks(folder, len(world.hosts), world.patience)
        rows = write_table(folder)
    if silent:
        raise RunError(
            f"no word for {world.patience:g} s from rank {', '.join(map(str, silent))}; "
            f"{len(rows)} runs are saved, and the same command resumes"
        )
    print_outcome(folder, rows, as_json)
