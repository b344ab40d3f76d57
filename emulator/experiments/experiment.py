"""From settings to a workload and a placement: all that counting and emulating have in common."""

import hashlib
import time

import numpy as np

from emulator.caching.delivery import redundancy
from emulator.caching.delivery.adaptive import AdaptiveSearch
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.placement.layout import CacheLayout, Placement, packet_size
from emulator.caching.placement.tiers import TierChooser, Tiers
from emulator.coding.store import MAX_USERS
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_count, format_size
from emulator.experiments.loading import load_workload
from emulator.experiments.networks import require_built_for
from emulator.pda.device_to_device import in_order_of_sender
from emulator.pda.network import SHARED_LINK
from emulator.pda.parameters import Parameters, require_buildable
from emulator.pda.verify import verify
from emulator.protocol.setup import Link, LinkScheduleCost, Mode, NetworkRoles, Setup, System
from emulator.search.covers import searchable
from emulator.settings.run import DeliverySettings, Settings
from emulator.workloads.files import require_countable
from emulator.workloads.workload import Workload


def require_within_limits(parameters: Parameters, delivery: DeliverySettings) -> None:
    """Raise `TooLargeError` if an array of this size cannot be built, or cannot be delivered in this way."""
    require_buildable(parameters.F, parameters.K)
    if parameters.K > MAX_USERS:
        raise TooLargeError(f"K = {format_count(parameters.K)} is past the limit of {MAX_USERS:,} users")
    cells = parameters.K * (parameters.F - parameters.Z)
    too_many = parameters.S > redundancy.MAX_SYMBOLS or cells > redundancy.MAX_SYMBOL_CELLS
    if delivery.drop_redundant and too_many:
        raise TooLargeError(
            f"delivery.drop_redundant takes arrays of up to {redundancy.MAX_SYMBOLS:,} symbols in "
            f"{redundancy.MAX_SYMBOL_CELLS:,} cells; this one has {parameters.S:,} in {cells:,}"
        )


class Experiment:
    """One run's settings, made concrete: its workload, the layout of its caches, and the link that it uses.

    Making one builds no array, and raises `InputError` for settings that do not go together. A `workload`
    that is already loaded, and `tiers` that are already chosen, must be the settings' own.
    """

    def __init__(
        self, settings: Settings, workload: Workload | None = None, tiers: Tiers | None = None
    ) -> None:
        self.began = time.monotonic()
        self.parameters = parameters = settings.scheme.parameters()
        require_within_limits(parameters, settings.delivery)
        self.topology = settings.scheme.network_topology()
        require_built_for(self.topology, parameters.K, settings)
        self.losses = settings.link.losses(parameters.K) if settings.link else [0.0] * parameters.K
        loaded = (workload, settings) if workload else load_workload(settings, parameters)
        self.workload, self.settings = loaded
        # Loads count in this: the largest file, in whole packets.
        self.unit = parameters.F * packet_size(int(self.workload.files.sizes.max()), parameters.F)
        self.layout, self.capacity_bytes = self._place(tiers)
        self.setup = self._setup()

    @property
    def padded(self) -> bool:
        """Whether every file is padded to the largest, and always coded."""
        return self.settings.cache.policy == "padded"

    @property
    def may_send_whole(self) -> bool:
        """Whether a coded file goes whole where that is cheaper. No user could send one."""
        return not (self.padded or self.topology.users_send)

    @property
    def cache_rows(self) -> int:
        """How many rows the fullest cache holds."""
        return self.topology.rows_cached(self.parameters)

    @property
    def as_in_paper(self) -> bool:
        """Whether files are padded to one size, and each user asks for one in every round."""
        return self.padded and self.workload.one_request_each

    @property
    def _all_ask_alike(self) -> bool:
        """Whether every round is as in the paper, which it is not if users may be dropped."""
        return self.as_in_paper and self.settings.network.on_failure != "continue"

    @property
    def may_search(self) -> bool:
        """Whether any round can have a schedule other than the array's."""
        delivery, parameters = self.settings.delivery, self.parameters
        fewest_asking = parameters.K if self._all_ask_alike else 1
        return delivery.schedule == "adaptive" and searchable(fewest_asking, parameters.F)

    def _place(self, tiers: Tiers | None) -> tuple[CacheLayout, int]:
        """The layout of the caches, and the bytes that each may hold."""
        cache, sizes, parameters = self.settings.cache, self.workload.files.sizes, self.parameters
        capacity_bytes = cache.size_in_bytes(int(sizes.sum()))
        if cache.policy == "tiered" and capacity_bytes is not None:
            tiers = tiers or TierChooser(self.workload, capacity_bytes).choose(parameters)
            return tiers.layout(parameters.F, sizes), capacity_bytes
        if cache.policy == "padded":
            layout = CacheLayout.padded_to(self.unit // parameters.F, parameters.F, sizes)
            require_countable(layout.library_bytes)
        else:
            every_file = np.ones(len(sizes), bool)
            layout = CacheLayout.in_tiers(parameters.F, sizes, whole=~every_file, coded=every_file)
        needed = layout.cache_bytes(self.cache_rows)
        if capacity_bytes is not None and needed > capacity_bytes:
            remedy = "; cache.policy: tiered keeps within a size" * (self.topology == SHARED_LINK)
            raise InputError(
                f"with cache.policy: {cache.policy} each cache takes {needed:,} bytes, and cache.size allows "
                f"{capacity_bytes:,}{remedy}{self.blame_largest_file()}"
            )
        return layout, needed if capacity_bytes is None else capacity_bytes

    def blame_largest_file(self) -> str:
        """A sentence that names the largest file, to end a refusal with. Empty if files are alike."""
        files, padded = self.workload.files, self.padded
        if files.names is None or files.sizes.min() == files.sizes.max():
            return ""
        largest = int(files.sizes.argmax())
        remedy = ", and every file is padded to it; cache.policy: coded keeps their own sizes" * padded
        name, size = files.names[largest][:200], format_size(files.sizes[largest])
        return f". The largest file is {name!r} ({size}){remedy}"

    def _setup(self) -> Setup:
        parameters, layout = self.parameters, self.layout
        delivery, link = self.settings.delivery, self.settings.link
        packet = layout.packets.width if self.padded else 0
        system = System(parameters.K, layout.files, parameters.F, parameters.S, packet)
        rounds_vary = delivery.drop_redundant or self.may_search or not self._all_ask_alike
        mode = Mode(delivery.mode == "multicast", delivery.drop_redundant, rounds_vary)
        roles = NetworkRoles(self.topology.antennas, self.topology.users_send, bool(self.topology.caches))
        if link is None:
            return Setup(system, mode, network=roles)
        # Users get a digest of the seed, since the seed itself would give them the library.
        loss_seed = int.from_bytes(hashlib.sha256(f"loss {self.settings.seed}".encode()).digest()[:7])
        lossy, frame = any(self.losses), (link.frame_size - link.header_size, link.header_size, link.packed)
        return Setup(system, mode, Link(*frame, lossy, float(link.burst or 0), loss_seed * lossy), roles)

    def scheduler(self) -> Scheduler:
        """Build and verify the array, and give the scheduler for this run's rounds."""
        settings, delivery = self.settings, self.settings.delivery
        pda = settings.scheme.build()
        verify(pda)
        pda = in_order_of_sender(pda)
        search = None
        if delivery.schedule == "adaptive":
            search = AdaptiveSearch(pda, LinkScheduleCost(self.setup), delivery.effort, settings.seed)
        placement = Placement.of_array(pda, self.layout)
        return Scheduler(pda, placement, self.may_send_whole, delivery.drop_redundant, search)
