"""`engine: count`: the same placement and schedules, added up with no processes and no bytes."""

from typing import TYPE_CHECKING

import numpy as np

from emulator.experiments.accounting import Delivered, Members, as_demand, compile_result
from emulator.experiments.experiment import Experiment
from emulator.experiments.round_bytes import count_rounds
from emulator.results import fields
from emulator.results.result import Result

if TYPE_CHECKING:
    from emulator.experiments.playback import OrdinaryCaches


def count(experiment: Experiment, ordinary: "OrdinaryCaches | None" = None, in_full: bool = True) -> Result:
    """Give an experiment's result by adding up its schedules' lengths, without sending anything.

    With playback, its `ordinary` caches may have been played already. Only a result `in_full` has the stalls
    at lower rates.
    """
    scheduler, setup, parameters = experiment.scheduler(), experiment.setup, experiment.parameters
    if experiment.settings.playback:
        from emulator.experiments.playback import Playback  # It loads numba.

        playback = Playback(experiment, scheduler, setup, ordinary)
        delivered = Delivered(playback.requests, playback.counts, playback.outcome(None, in_full))
    else:
        requests = experiment.workload.all_rounds()
        delivered = Delivered(requests, count_rounds(scheduler, setup, requests))
    held, shared = scheduler.placement.cache_bytes, scheduler.placement.shared
    sent = np.zeros(parameters.K, np.int64)
    for each in delivered.counts if setup.network.users_send else ():
        sent += each.sent_by_user
    last_round = delivered.requests.in_rounds([delivered.requests.rounds - 1])
    users = [
        fields.UserResult(
            user=user,
            pid=None,
            host=None,
            file=as_demand(files),
            cache_bytes=0 if shared else held[user],
            sent=int(sent[user]),
            frames_lost=0,
            sha256=None,
            decoded=None,
        )
        for user, files in enumerate(last_round.files_by_user(parameters.K))
    ]
    caches = [
        fields.CacheResult(cache=n, pid=None, cache_bytes=size) for n, size in enumerate(held) if shared
    ]
    members = Members(users, caches, sum(held), sum(each.read for each in delivered.counts))
    return compile_result(experiment, scheduler, setup, delivered, members)
