"""The result of a run over sockets: what was measured, checked against what was scheduled."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emulator.common.units import name_users
from emulator.experiments.accounting import Delivered, Members, as_demand, compile_result
from emulator.experiments.emulating.deployment import Deployment
from emulator.experiments.experiment import Experiment
from emulator.experiments.round_bytes import RoundCount
from emulator.protocol.link.meter import Meter
from emulator.protocol.messages.unicast import joint_digest
from emulator.protocol.server.delivery import DeliveryRound
from emulator.protocol.server.server import Server
from emulator.results import fields
from emulator.results.fields import Datagrams, share_lost
from emulator.results.result import Result, add_note
from emulator.workloads.requests import Requests

if TYPE_CHECKING:
    from emulator.network.udp.multicaster import Multicaster

_CAUSES_NAMED = 5


def measure(
    deployment: Deployment,
    server: Server,
    meter: Meter,
    error: str | None,
    multicaster: "Multicaster | None" = None,
) -> Result:
    """The result of a run over sockets, from what the server and the meter recorded.

    `error` is why the run stopped, if it did. A wrong file or a count that differs from the schedule also
    fails it.
    """
    experiment, rounds = deployment.experiment, server.rounds[: len(meter.rounds)]
    counted = zip(rounds, meter.rounds, strict=False)
    counts = [RoundCount(link, each.scheduled, each.padding) for each, link in counted]
    users, requests = _users(server), Requests.joined([each.requests for each in rounds])
    error = _with_departures(server, error or _fault(experiment, server, meter, counts, users))
    datagrams = _datagrams(multicaster) if multicaster else None
    loss = _loss(experiment, requests, datagrams)
    read = {user: total for each in server.rounds for user, total in each.bytes_read.items()}
    members = Members(users, _caches(server), meter.placement, sum(read.values()))
    delivered = Delivered(requests, counts)
    if playback := deployment.playback:
        is_timed = server.job.round_times and not error
        delivered = delivered._replace(playback=playback.outcome(_served_at(rounds) if is_timed else None))
    result = compile_result(
        experiment, server.job.scheduler, server.job.setup, delivered, members, error, loss
    )
    # Each process's latest running total.
    heard = {peer: heard for each in server.rounds for peer, heard in each.bytes_heard.items()}
    result["bytes"].update({"plans": meter.plans, "transport": sum(heard.values()), "uplink": meter.uplink})
    result["frames"]["repair_passes"] = sum(each.passes for each in server.rounds)
    for phase in ("start", "placement", "delivery"):
        result["seconds"][phase] = server.seconds[phase]
    result["estimate"] = {"memory": deployment.storage.memory, "disk": deployment.storage.disk}
    departures = server.roster.departures
    result["dropped"] = [{"users": gone, "round": when, "cause": why} for gone, when, why in departures]
    result["process_died"] = server.roster.process_died
    if multicaster and datagrams:
        result["datagrams"] = datagrams
        result["bytes"]["transport"] = datagrams["bytes"]
        result["frames"]["first"] = sum(link.frames for link in meter.rounds)
        if reason := multicaster.network.fallback_reason:
            copies = "so each user process was sent its own copy of the datagrams on loopback"
            add_note(result, "loopback", f"No network namespace could be made ({reason}), {copies}.")
    return result


def _served_at(rounds: list[DeliveryRound]) -> NDArray[np.float64]:
    """For each request, when the server heard that its user had decoded and hashed it."""
    return np.array([each.decoded_at[user] for each in rounds for user in each.requests.users.tolist()])


def _loss(experiment: Experiment, requests: Requests, datagrams: Datagrams | None) -> float:
    """The share of frames lost on the way to the average request, by the model and on a real network."""
    arriving = 1 - float(np.take(experiment.losses, requests.users).sum()) / max(len(requests.users), 1)
    return 1 - arriving * (1 - share_lost(datagrams) if datagrams else 1)


def _datagrams(multicaster: "Multicaster") -> Datagrams:
    udp, reports = multicaster.network, multicaster.reports.values()
    return Datagrams(
        medium="multicast" if udp.networked else "private" if udp.group else "loopback",
        mtu=udp.mtu,
        encrypted=udp.encrypted,
        sent=multicaster.transmitter.datagrams,
        bytes=multicaster.transmitter.bytes,
        resent=multicaster.sender.resent,
        beacons=multicaster.sender.beacons,
        receivers=len(reports),
        lost=sum(report.lost for report in reports),
        rejected=sum(report.rejected for report in reports),
        repeated=sum(report.repeated for report in reports),
    )


def _with_departures(server: Server, error: str | None) -> str | None:
    """A run that dropped users has failed, even if the others finished."""
    roster = server.roster
    if not roster.dropped:
        return error
    dropped = name_users(roster.dropped_users)
    causes = "; ".join(each.cause for each in roster.departures[:_CAUSES_NAMED])
    causes += "; and more" * (len(roster.departures) > _CAUSES_NAMED)
    return f"dropped {dropped} ({causes}); {f'then {error}' if error else 'the others finished every round'}"


def _has_decoded(delivery: DeliveryRound, user: int) -> bool:
    originals = [delivery.library.digests[file] for file in delivery.demands.get(user, ())]
    return delivery.digests.get(user) == joint_digest(originals)


def _users(server: Server) -> list[fields.UserResult]:
    homes = {user: peer for peer in [*server.roster.processes, *server.roster.dropped] for user in peer.users}
    rounds, users = server.rounds, []
    for user in range(server.roster.users):
        home = homes.get(user)
        asked = rounds[-1].demands.get(user) if rounds else None
        digest = rounds[-1].digests.get(user) if rounds else None
        users.append(
            fields.UserResult(
                user=user,
                pid=home.pid if home else None,
                host=home.host if home else None,
                file=None if asked is None else as_demand(asked),
                cache_bytes=server.placement.cache_bytes.get(user, 0),
                sent=max((each.bytes_sent.get(user, 0) for each in rounds[-2:]), default=0),
                frames_lost=sum(each.frames_lost.get(user, 0) for each in rounds),
                sha256=digest.hex() if digest and asked else None,
                decoded=sum(_has_decoded(each, user) for each in rounds) == server.job.rounds,
            )
        )
    return users


def _caches(server: Server) -> list[fields.CacheResult]:
    pids = {peer.users.start: peer.pid for peer in server.roster.cache_processes}
    held = server.placement.shared_bytes
    return [
        fields.CacheResult(cache=n, pid=pids.get(n), cache_bytes=held.get(n, 0))
        for n in range(server.roster.caches)
    ]


def _fault(
    experiment: Experiment,
    server: Server,
    meter: Meter,
    counts: list[RoundCount],
    users: list[fields.UserResult],
) -> str | None:
    kept = {user for peer in server.roster.processes for user in peer.users}
    asked = ((each, user) for each in server.rounds for user in kept | each.digests.keys())
    if wrong := [user for delivery, user in asked if not _has_decoded(delivery, user)]:
        return f"{name_users(wrong)} rebuilt a file whose SHA-256 is not the original's"
    for number, count in enumerate(counts):
        if count.link.payload != count.scheduled:
            measured = Fraction(count.link.payload, experiment.unit)
            expected = Fraction(count.scheduled, experiment.unit)
            return f"the measured load in round {number} is {measured}, not the expected {expected}"
    if meter.placement != (placed := sum(server.job.scheduler.placement.cache_bytes)):
        return f"placement sent {meter.placement} bytes, not the expected {placed}"
    sent, carried = sum(user["sent"] for user in users), sum(count.link.payload for count in counts)
    if experiment.topology.users_send and sent != carried:
        return f"the users sent {sent} bytes of payload, and the medium carried {carried}"
    return None
