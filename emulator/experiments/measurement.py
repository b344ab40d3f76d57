"""The result of a run over sockets: what was measured, checked against what was scheduled."""

from fractions import Fraction

from emulator.common.units import name_users
from emulator.experiments.accounting import RoundCount, as_demand, compile_result
from emulator.experiments.deployment import Deployment
from emulator.experiments.experiment import Experiment
from emulator.protocol.asking import joint_digest
from emulator.protocol.delivery import Delivery
from emulator.protocol.meter import Meter
from emulator.protocol.server import Server
from emulator.results import fields
from emulator.results.result import Result
from emulator.workloads.requests import Requests


def measure(deployment: Deployment, server: Server, meter: Meter, error: str | None) -> Result:
    """`error` is why the run stopped, if it did."""
    experiment, rounds = deployment.experiment, server.rounds[: len(meter.rounds)]
    counts = [
        RoundCount(link, each.scheduled, each.padding)
        for each, link in zip(rounds, meter.rounds, strict=False)
    ]
    users, requests = _users(server), Requests.joined([each.requests for each in rounds])
    error = error or _fault(experiment, meter, counts, users)
    result = compile_result(experiment, server.job.scheduler, requests, counts, users, meter.placement, error)
    # Each process's latest running total.
    heard = {peer: heard for each in server.rounds for peer, heard in each.bytes_heard.items()}
    result["bytes"].update({"plans": meter.plans, "transport": sum(heard.values()), "uplink": meter.uplink})
    result["frames"]["repair_passes"] = sum(each.passes for each in server.rounds)
    for phase in ("start", "placement", "delivery"):
        result["seconds"][phase] = server.seconds[phase]
    result["estimate"] = fields.Estimate(memory=deployment.storage.memory, disk=deployment.storage.disk)
    return result


def _has_decoded(delivery: Delivery, user: int) -> bool:
    originals = [delivery.library.digests[file] for file in delivery.demands.get(user, ())]
    return delivery.digests.get(user) == joint_digest(originals)


def _users(server: Server) -> list[fields.User]:
    homes = {user: peer for peer in server.roster.processes for user in peer.users}
    rounds, users = server.rounds, []
    for user in range(server.roster.users):
        home = homes.get(user)
        asked, digest = (
            (rounds[-1].demands.get(user), rounds[-1].digests.get(user)) if rounds else (None, None)
        )
        users.append(
            fields.User(
                user=user,
                pid=home.pid if home else None,
                host=home.host if home else None,
                file=None if asked is None else as_demand(asked),
                cache_bytes=server.placement.cache_bytes.get(user, 0),
                frames_lost=sum(each.frames_lost.get(user, 0) for each in rounds),
                sha256=digest.hex() if digest and asked else None,
                decoded=sum(_has_decoded(each, user) for each in rounds) == server.job.rounds,
            )
        )
    return users


def _fault(
    experiment: Experiment, meter: Meter, counts: list[RoundCount], users: list[fields.User]
) -> str | None:
    size, layout = experiment.size, experiment.layout
    if wrong := [user["user"] for user in users if not user["decoded"]]:
        return f"{name_users(wrong)} rebuilt a file whose SHA-256 is not the original's"
    for number, count in enumerate(counts):
        if count.link.payload != count.scheduled:
            measured, expected = (
                Fraction(each, experiment.unit) for each in (count.link.payload, count.scheduled)
            )
            return f"the measured load in round {number} is {measured}, not the expected {expected}"
    if meter.placement != (placed := size.K * layout.cache_bytes(size.Z)):
        return f"placement sent {meter.placement} bytes, not the expected {placed}"
    return None
