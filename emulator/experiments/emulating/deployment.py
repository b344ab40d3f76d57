"""From an experiment to a job for the server, refusing early whatever this machine cannot run."""

from typing import TYPE_CHECKING

import numpy as np

from emulator.caching.extents import Extents
from emulator.coding.library import Library
from emulator.coding.store import MAX_FILES, MAX_REQUESTS_A_USER
from emulator.common.errors import TooLargeError
from emulator.common.units import format_count, format_duration, format_rate
from emulator.experiments.experiment import Experiment
from emulator.experiments.networks import require_built_for
from emulator.experiments.resources import capacity
from emulator.experiments.resources.footprint import Footprint, Traffic
from emulator.network.broadcaster import Pacer
from emulator.network.processes import machine
from emulator.pda.network import Topology
from emulator.protocol.link.repair import MAX_FRAMES
from emulator.protocol.server.delivery import RepairPolicy
from emulator.protocol.server.server import Job
from emulator.protocol.server.timing import RoundTimes
from emulator.search.covers import compile_search

if TYPE_CHECKING:
    from emulator.experiments.playback import Playback
    from emulator.network.udp.networks import UdpNetwork

_OR_COUNT = "engine: count has no such limit"
# Each takes a socket and two descriptors, and a process has about a thousand of either.
MAX_CACHES_A_PROCESS = 400
# Playback at a link's rate runs in real time. A link that is several times too slow is not worth a wait.
MAX_PLAYBACK_SECONDS, MAX_HOPELESS_SECONDS, _FAR_TOO_SLOW = 86_400, 30, 4


class Deployment:
    """An experiment fitted to this machine: its link, its memory and disk, and from those the server's job.

    Making one is quick, and raises `InputError` unless the run can go ahead. `local_users` is how many users
    this machine will hold, and None is all of them. With `udp`, the broadcast is sent as datagrams.
    """

    def __init__(
        self, experiment: Experiment, local_users: int | None = None, udp: "UdpNetwork | None" = None
    ) -> None:
        self.experiment = experiment
        self.playback: Playback | None = None
        self.setup = experiment.setup.in_datagrams(udp.capacity_bytes) if udp else experiment.setup
        parameters, settings = experiment.parameters, experiment.settings
        network, topology = settings.network, experiment.topology
        require_built_for(topology, parameters.K, settings, in_datagrams=udp is not None)
        _require_few_caches_a_process(topology, min(network.users_per_process, parameters.K))
        traffic = Traffic.at_most(experiment)
        try:
            footprint = Footprint.of(experiment, self.setup, traffic, self._frames(traffic), udp)
            self.terms = footprint.terms(network.users_per_process, network.timeout, self.setup.link.lossy)
            users = parameters.K if local_users is None else local_users
            self.storage = capacity.fit(self.terms, users, settings.cache, footprint)
        except TooLargeError as error:
            raise TooLargeError(error, experiment.blame_largest_file()) from None
        if (files := experiment.layout.files) > MAX_FILES:
            raise TooLargeError(f"{files:,} files are past the limit of {MAX_FILES:,}; {_OR_COUNT}")
        if traffic.requests > MAX_REQUESTS_A_USER:
            raise TooLargeError(
                f"a user makes {traffic.requests:,} requests in one round, past the limit of "
                f"{MAX_REQUESTS_A_USER:,}; {_OR_COUNT}"
            )
        processes = -(-parameters.K // network.users_per_process)
        if local_users is not None:
            machine.free_descriptors(3 * parameters.K)  # At worst, every user comes with a host of its own.
        capacity.require_descriptors(
            2 * processes + topology.caches, f"the connections to {processes:,} user processes"
        )

    def _frames(self, traffic: Traffic) -> int:
        """The most that a round keeps for repairs."""
        setup, symbols = self.setup, self.experiment.parameters.S
        if not setup.link.repairs:
            return 0
        if setup.system.packet:
            frames = setup.framing(Extents(symbols, traffic.joined_bytes)).frames
        else:  # Any transmission may end in a short frame of its own.
            short = 0 if setup.packed else symbols + setup.system.users * traffic.requests
            frames = setup.framing(Extents(1, traffic.stream)).frames + short
        if frames > MAX_FRAMES:
            advice = "raise link.frame_size or " * (not setup.link.unreliable)
            raise TooLargeError(
                f"a lossy link takes up to {MAX_FRAMES:,} frames a round, and this run has "
                f"{format_count(frames)}; {advice}lower library.file_size"
            )
        return frames

    @property
    def kept_bytes(self) -> int:
        """The most that every user's rebuilt files can take."""
        workload = self.experiment.workload
        sizes = workload.files.sizes
        if self.experiment.settings.playback:
            return int(sizes[workload.all_rounds().files].sum())
        return min(workload.rounds * workload.peaks(sizes).round_bytes, workload.users * int(sizes.sum()))

    def job(self, keep_files: bool) -> Job:
        """What the server is to run. This builds the array, and does not yet read the library."""
        experiment, link = self.experiment, self.experiment.settings.link
        if experiment.may_search:
            compile_search()  # Now, while no user waits and no phase is timed.
        job = Job(
            scheduler=experiment.scheduler(),
            library=Library(experiment.workload.files, experiment.layout, self.storage.server),
            setup=self.setup,
            terms=self.terms,
            losses=experiment.losses,
            choose_demands=experiment.workload.round,
            rounds=experiment.workload.rounds,
            repair=RepairPolicy(link.repair == "coded", link.max_repair_passes) if link else RepairPolicy(),
            keep_files=keep_files,
            scratch=self.storage.server,
            continues=experiment.settings.network.on_failure == "continue",
        )
        return self._in_playback_rounds(job) if experiment.settings.playback else job

    def _in_playback_rounds(self, job: Job) -> Job:
        """The job with the rounds that playback forms, each at its time if the link has a rate."""
        from emulator.experiments.playback import Playback

        self.playback = playback = Playback(self.experiment, job.scheduler, self.setup)
        requests = playback.requests
        job = job._replace(choose_demands=lambda number: requests.in_rounds([number]), rounds=requests.rounds)
        if not playback.link_rate:
            return job
        times = RoundTimes(playback.starts.tolist(), longest_wait=playback.timetable.times.segment)
        sending = 8 * sum(count.link.wire for count in playback.counts) / playback.link_rate
        seconds = max(sending, float(np.minimum(np.diff(playback.starts), times.longest_wait).sum()))
        is_far_too_slow = playback.link_rate * _FAR_TOO_SLOW < playback.rate
        if seconds > (limit := MAX_HOPELESS_SECONDS if is_far_too_slow else MAX_PLAYBACK_SECONDS):
            given, needed = format_rate(playback.link_rate), format_rate(playback.rate)
            raise TooLargeError(
                f"link.rate is {given} and the viewers need {needed}, so playing would take "
                f"{format_duration(seconds)}. The limit is {format_duration(limit)}"
                f"{' on so slow a link' * is_far_too_slow}; {_OR_COUNT}"
            )
        return job._replace(round_times=times)

    def pacer(self) -> Pacer:
        """What holds the broadcast to the link's rate and delay."""
        link = self.experiment.settings.link
        return Pacer(link.rate, link.delay) if link else Pacer()


def _require_few_caches_a_process(topology: Topology, users_a_process: int) -> None:
    if min(topology.caches, topology.reach * users_a_process) > MAX_CACHES_A_PROCESS:
        raise TooLargeError(
            f"a user process may read up to {MAX_CACHES_A_PROCESS} shared caches; lower "
            f"network.users_per_process or the reach, or note that {_OR_COUNT}"
        )
