"""From settings to a job for the server, refusing early whatever cannot run."""

import hashlib
import time
from functools import partial

from emulator.coding import basis
from emulator.coding.library import Folder, Library, RandomFiles, Source, packet_size
from emulator.coding.limits import MAX_USERS
from emulator.common.errors import TooLargeError
from emulator.common.units import format_count
from emulator.experiments import capacity
from emulator.experiments.footprint import Footprint
from emulator.network import machine
from emulator.network.pacing import Pacer
from emulator.pda.parameters import Parameters, require_buildable
from emulator.pda.verify import verify
from emulator.protocol.delivery import RepairPolicy
from emulator.protocol.repair import MAX_FRAMES
from emulator.protocol.server import Job
from emulator.protocol.setup import Setup
from emulator.settings.run import LibrarySettings, Settings

DEFAULT_FILE_BYTES = 64 << 10
# Fixed, not read from the machine, so that one configuration gives the same counts everywhere.
DEFAULT_TRAFFIC_BYTES = 512 << 20


class Experiment:
    """Making one is quick, and raises `InputError` unless the run can go ahead.

    `local_users` is how many users this machine will hold; None is all of them.
    """

    def __init__(self, settings: Settings, local_users: int | None = None) -> None:
        self.began = time.monotonic()
        self.size = size = settings.scheme.parameters()
        require_buildable(size.F, size.K)
        if size.K > MAX_USERS:
            raise TooLargeError(f"K = {format_count(size.K)} is past the limit of {MAX_USERS:,} users")
        self.source: Source
        if settings.library.path:
            self.source = Folder(settings.library.path)
        else:
            files = settings.library.files or size.K
            file_size = settings.library.file_size or default_file_size(size, files)
            self.source = RandomFiles(files, file_size, settings.seed)
            library = LibrarySettings.model_construct(files=files, file_size=file_size)
            settings = settings.model_copy(update={"library": library})
        self.settings = settings
        settings.demands.check(size.K, len(self.source.sizes))
        self.losses = settings.link.losses(size.K) if settings.link else [0.0] * size.K
        self.setup = self._setup()
        self._check_limits()

        network = settings.network
        footprint = Footprint.of(size, self.setup)
        self.terms = footprint.terms(network.users_per_process, network.timeout, self.setup.lossy)
        users = size.K if local_users is None else local_users
        self.storage = capacity.fit(self.terms, users, settings.cache, footprint)
        processes = -(-size.K // network.users_per_process)
        if local_users is not None:
            machine.free_descriptors(3 * size.K)  # At worst, every user comes with a host of its own.
        capacity.require_descriptors(2 * processes, f"the connections to {processes:,} user processes")

    def _setup(self) -> Setup:
        settings, size, link = self.settings, self.size, self.settings.link
        # Users get a digest of the seed, since the seed itself would give them the library.
        loss_seed = int.from_bytes(hashlib.sha256(f"loss {settings.seed}".encode()).digest()[:7])
        return Setup(
            users=size.K,
            files=len(self.source.sizes),
            rows=size.F,
            symbols=size.S,
            packet=packet_size(max(self.source.sizes), size.F),
            multicast=settings.delivery.mode == "multicast",
            drop_redundant=settings.delivery.drop_redundant,
            capacity=link.frame_size - link.header_size if link else 0,
            header=link.header_size if link else 0,
            packed=link.packed if link else True,
            lossy=any(self.losses),
            burst=float(link.burst or 0) if link else 0.0,
            loss_seed=loss_seed if any(self.losses) else 0,
        )

    def _check_limits(self) -> None:
        size, setup = self.size, self.setup
        cells = size.K * (size.F - size.Z)
        if setup.drop_redundant and (size.S > basis.MAX_SYMBOLS or cells > basis.MAX_SYMBOL_CELLS):
            raise TooLargeError(
                f"delivery.drop_redundant takes arrays of up to {basis.MAX_SYMBOLS:,} symbols in "
                f"{basis.MAX_SYMBOL_CELLS:,} cells; this one has {size.S:,} in {cells:,}"
            )
        if setup.lossy and (frames := setup.framing(size.S).frames) > MAX_FRAMES:
            raise TooLargeError(
                f"a lossy link takes up to {MAX_FRAMES:,} frames a round, and this run has "
                f"{format_count(frames)}; raise link.frame_size or lower library.file_size"
            )

    def job(self, keep_files: bool) -> Job:
        """Build and verify the array. The library is read later, while the users start."""
        settings, link = self.settings, self.settings.link
        pda = settings.scheme.build()
        verify(pda)
        return Job(
            pda=pda,
            library=Library(self.source, self.size.F, self.storage.server),
            setup=self.setup,
            terms=self.terms,
            losses=self.losses,
            choose_demands=partial(settings.demands.choose, self.size.K, self.setup.files, settings.seed),
            rounds=settings.rounds,
            repair=RepairPolicy(link.repair == "coded", link.max_repair_passes) if link else RepairPolicy(),
            keep_files=keep_files,
            scratch=self.storage.server,
        )

    def pacer(self) -> Pacer:
        link = self.settings.link
        return Pacer(link.rate, link.delay) if link else Pacer()


def default_file_size(size: Parameters, files: int) -> int:
    """About 64 KiB, or less if the traffic would be large; a multiple of F, so that nothing is padded."""
    packets_moved = size.K * (files * size.Z + size.S) + files * size.F
    packet = min(packet_size(DEFAULT_FILE_BYTES, size.F), DEFAULT_TRAFFIC_BYTES // packets_moved)
    return max(packet, 1) * size.F
