"""`ccemu cluster`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.emulation import MulticastOptions, RunOptions, emulate_and_print, parse_wait
from emulator.cli.options import optional
from emulator.common.errors import EmulatorError, InputError, RunError
from emulator.common.terminal import notice
from emulator.network.processes.user_processes import UserProcesses

if TYPE_CHECKING:
    from emulator.network.processes.mpi import MpiWorld


def command(
    config: Annotated[Path, typer.Argument(help="A YAML file. For one run, only rank 0 reads it.")],
    listen: str | None = optional("Rank 0's address, if other ranks cannot use its host name.", "ENDPOINT"),
    wait: Annotated[str, typer.Option(metavar="TIME", help="How long to wait for a silent rank.")] = "2 min",
    *,
    multicast_options: MulticastOptions,
    options: RunOptions,
) -> None:
    """Under mpiexec or srun: rank 0 serves and the others share the users, or all share a sweep's runs."""
    from emulator.experiments.cluster.rendezvous import follow, listen_for_ranks
    from emulator.network.host import ReportedFailure
    from emulator.network.processes.mpi import MpiWorld
    from emulator.settings.configuration import SWEEP_KEYS, Configuration

    # Before MPI starts, because some MPI libraries do not survive a fork.
    with UserProcesses() as user_processes:
        world = MpiWorld(parse_wait(wait))
        if world.rank:
            try:
                follow(world, user_processes, config, options.overrides)
            except ReportedFailure:
                raise typer.Exit(RunError.exit_status) from None  # Rank 0 says why, once.
            except EmulatorError as error:
                raise RunError(f"rank {world.rank}: ", error) from None
            return
        try:
            configuration = Configuration.load(config, options.overrides)
            sweeps = any(configuration.values.get(key) is not None for key in SWEEP_KEYS)
            if any(vars(multicast_options).values()) and (sweeps or len(world.hosts) == 1):
                raise InputError(
                    "--multicast and its options are for one run over several ranks; where the users run "
                    "beside the server, set network.transport: udp"
                )
            if sweeps:
                _lead_sweep(world, config, options)
            elif len(world.hosts) == 1:
                world.announce({})
                notice("There is only one rank, so the users run beside the server.")
                emulate_and_print(configuration.settings(), options, user_processes=user_processes)
            else:
                settings = configuration.settings()
                listen_options = listen_for_ranks(world, settings, listen)
                udp = multicast_options.network(listen_options.endpoint)
                emulate_and_print(settings, options, replace(listen_options, udp=udp))
        finally:
            if not world.announced:
                world.announce({})  # The other ranks leave quietly, and this one reports why.


def _lead_sweep(world: "MpiWorld", config: Path, options: RunOptions) -> None:
    """On rank 0: announce the sweep's folder, do a share of its runs, await the rest, and print the table."""
    from emulator.cli.commands.sweep import print_outcome
    from emulator.experiments.cluster.shared_sweep import await_ranks, run_share
    from emulator.experiments.sweeps import Sweep, SweepFolder, write_table

    if options.out is None or options.keep_files or options.force:
        raise InputError("a sweep needs --out, a folder that all ranks share, and no --keep-files or --force")
    folder = SweepFolder.prepare(options.out, Sweep.load(config, options.overrides))
    with folder.exclusive():
        world.announce({"sweep": os.path.abspath(options.out)})
        run_share(folder, world.rank, len(world.hosts))
        silent = await_ranks(folder, len(world.hosts), world.wait_seconds)
        rows = write_table(folder)
    if silent:
        raise RunError(
            f"no word for {world.wait_seconds:g} s from rank {', '.join(map(str, silent))}; "
            f"{len(rows)} runs are saved, and the same command resumes"
        )
    print_outcome(folder, rows, options.as_json)
