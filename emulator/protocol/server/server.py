"""The server's whole run, as a sequence of actions."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from emulator.caching.delivery.scheduler import Scheduler
from emulator.coding.library import Library
from emulator.protocol.actions import Action, Keep, Progress, Wait
from emulator.protocol.messages.admission import JoinTerms
from emulator.protocol.server.delivery import DeliveryRound, RepairPolicy
from emulator.protocol.server.placement import PlacementPhase
from emulator.protocol.server.roster import Roster
from emulator.protocol.server.timing import RoundClock, RoundTimes
from emulator.protocol.setup import Setup
from emulator.workloads.requests import Requests


class Job(NamedTuple):
    """Everything that the server needs for one run: the scheduler, the files, the link and the demands.

    `choose_demands` is given a round's number, and is not called until placement is over. Without
    `round_times`, each round follows the last at once.
    """

    scheduler: Scheduler
    library: Library
    setup: Setup
    terms: JoinTerms
    losses: Sequence[float]
    choose_demands: Callable[[int], Requests]
    rounds: int = 1
    repair: RepairPolicy = RepairPolicy()
    keep_files: bool = False
    scratch: str | None = None
    continues: bool = False
    round_times: RoundTimes | None = None


class Server:
    """The server of one run, which waits for users, fills their caches and then delivers each round.

    The caller carries out `actions` in order, and gives `roster` whatever arrives meanwhile.
    """

    def __init__(self, job: Job, clock: Callable[[], float]) -> None:
        self.job, self._clock = job, clock
        self.roster = Roster(
            job.setup.system.users, job.terms, job.continues, job.scheduler.pda.network.topology.caches
        )
        self.placement = PlacementPhase(job.scheduler, job.library, job.setup, job.losses)
        self.rounds: list[DeliveryRound] = []
        self.seconds = {"start": 0.0, "placement": 0.0, "delivery": 0.0}

    def actions(self) -> Generator[Action, None, None]:
        """The whole run, from reading the library to the last round."""
        job, roster = self.job, self.roster
        with self._timing("start"):
            yield from self._start()
        with self._timing("placement"):
            yield from self.placement.actions(roster)
        clock = RoundClock(self._clock, job.round_times)
        for number in range(job.rounds):
            roster.round = number
            with self._timing("delivery"):
                yield from clock.wait_for(number, roster)
                requests = job.choose_demands(number)
                delivery = DeliveryRound(
                    number, requests, job.library, job.setup, roster, job.scratch, clock.now
                )
                self.rounds.append(delivery)
                yield from delivery.actions(job.scheduler, job.losses, job.repair)
            if job.keep_files:
                with clock.stopped():
                    yield from delivery.fetch_files()
        if job.keep_files:
            yield from self._keep_index_files()

    def _keep_index_files(self) -> Iterator[Action]:
        """Put beside each user's copies whatever a program needs to open them, such as a playlist."""
        for user in (user for peer in self.roster.processes for user in peer.users):
            files = [file for delivery in self.rounds for file in delivery.demands[user]]
            for name, content in self.job.library.source.index_files(files):
                yield Keep(user, name, memoryview(content))
                yield Keep(user, name, memoryview(b""), len(content))

    def _start(self) -> Iterator[Action]:
        roster, library = self.roster, self.job.library
        total = int(library.source.sizes.sum())
        for done in library.load():
            roster.moved()
            yield Progress("library", done, total)
        roster.awaited = roster.absent
        while roster.present < (expected := roster.users + roster.caches):
            yield Progress("start", roster.present, expected)
            yield Wait()
        yield Progress("start", expected, expected)

    @contextmanager
    def _timing(self, phase: str) -> Iterator[None]:
        began = self._clock()
        try:
            yield
        finally:
            self.seconds[phase] += self._clock() - began
