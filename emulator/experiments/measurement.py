"""Setting what a run measured beside what theory says."""

import json
import time
from fractions import Fraction
from typing import Any

import numpy as np

from emulator.coding.basis import find_basis
from emulator.common.units import format_size, name_users
from emulator.experiments.experiment import Experiment
from emulator.protocol.delivery import Delivery
from emulator.protocol.meter import LinkCount, Meter
from emulator.protocol.server import Server
from emulator.results.result import FORMAT, Result
from emulator.schemes.base import Scheme


def compile_result(experiment: Experiment, server: Server, meter: Meter, error: str | None) -> Result:
    """Set the counts beside the theory. `error` is why the run stopped, if it did."""
    size, settings, setup = experiment.size, experiment.settings, experiment.setup
    rounds = [_round(delivery, count) for delivery, count in zip(server.rounds, meter.rounds, strict=False)]
    users = _users(server)
    error = error or _fault(experiment, meter, rounds, users)

    def total(field: str) -> int:
        return sum(getattr(count, field) for count in meter.rounds)

    def mean(field: str) -> Fraction:
        return sum((Fraction(each[field]) for each in rounds), Fraction(0)) / max(len(rounds), 1)

    largest = max(experiment.source.sizes)
    counts = {
        "file": largest,
        "packet": setup.packet,
        "placement": meter.placement,
        "plans": meter.plans,
        "payload": total("payload"),
        "padding": sum(each["padding"] for each in rounds),
        "headers": total("headers"),
        "demands": total("demands"),
        "repairs": total("repairs"),
        "wire": total("wire"),
        "transport": sum(_bytes_heard(server).values()),
        "uplink": meter.uplink,
        "direct": sum(each["direct"] for each in rounds),
    }
    return Result(
        format=FORMAT,
        ok=error is None,
        error=error,
        name=settings.name,
        seed=settings.seed,
        scheme={"name": settings.scheme.name, **vars(size), "memory_ratio": str(size.memory_ratio)},
        files=setup.files,
        bytes=counts,
        load={
            "theory": str(size.load),
            "expected": str(mean("expected") if rounds else size.load),
            "measured": str(mean("load")),
            "worst": str(max((Fraction(each["load"]) for each in rounds), default=0)),
            "uncoded": str(size.uncoded_load),
            "wire": counts["wire"] / largest / max(len(rounds), 1),
        },
        gain={
            "theory": str(size.gain),
            "measured": str(size.uncoded_load / mean("load")) if mean("load") and not error else None,
        },
        frames={
            "first": total("frames") if settings.link else 0,
            "repair": total("repair_frames"),
            "lost": sum(user["frames_lost"] for user in users),
            "repair_passes": sum(delivery.passes for delivery in server.rounds),
        },
        seconds=server.seconds | {"total": time.monotonic() - experiment.began},
        estimate={"memory": experiment.storage.memory, "disk": experiment.storage.disk},
        notes=[*_choice(settings.scheme), *_notes(rounds)],
        rounds=rounds,
        users=users,
    )


def _round(delivery: Delivery, count: LinkCount) -> dict[str, Any]:
    setup, sizes = delivery.setup, delivery.library.source.sizes
    demands = [delivery.demands[user] for user in range(setup.users)]
    sent = setup.symbols
    if setup.drop_redundant:
        sent = len(find_basis(delivery.pda.symbol_cells, np.array(demands)).sent)
    padded = setup.rows * setup.packet
    filled = Fraction(sum(sizes[file] for file in demands), setup.users * padded)
    direct = sum(sizes[file] for file in set(demands))
    return {
        "distinct_files": len(set(demands)),
        "load": str(Fraction(count.payload, padded)),
        "expected": str(Fraction(sent, setup.rows)),
        "payload": count.payload,
        "padding": round(count.payload * (1 - filled)),
        "wire": count.wire,
        "direct": direct,
        "direct_is_cheaper": direct < count.payload,
        "demands": demands,
    }


def _users(server: Server) -> list[dict[str, Any]]:
    homes = {user: peer for peer in server.roster.processes for user in peer.users}
    originals, rounds = server.job.library.digests, server.rounds
    users = []
    for user in range(server.roster.users):
        home = homes.get(user)
        digest = rounds[-1].digests.get(user) if rounds else None
        matches = [
            user in each.digests and each.digests[user] == originals[each.demands[user]] for each in rounds
        ]
        users.append(
            {
                "user": user,
                "pid": home.pid if home else None,
                "host": home.host if home else None,
                "file": rounds[-1].demands.get(user) if rounds else None,
                "cache_bytes": server.placement.cache_bytes.get(user, 0),
                "frames_lost": sum(each.frames_lost.get(user, 0) for each in rounds),
                "sha256": digest.hex() if digest else None,
                "decoded": sum(matches) == server.job.rounds,
            }
        )
    return users


def _bytes_heard(server: Server) -> dict[object, int]:
    """Each process's latest running total."""
    return {peer: heard for delivery in server.rounds for peer, heard in delivery.bytes_heard.items()}


def _fault(
    experiment: Experiment, meter: Meter, rounds: list[dict[str, Any]], users: list[dict[str, Any]]
) -> str | None:
    if wrong := [user["user"] for user in users if not user["decoded"]]:
        return f"{name_users(wrong)} rebuilt a file whose SHA-256 is not the original's"
    for number, each in enumerate(rounds):
        if each["load"] != each["expected"]:
            return (
                f"the measured load in round {number} is {each['load']}, not the expected {each['expected']}"
            )
    size, setup = experiment.size, experiment.setup
    if meter.placement != (expected := size.K * setup.files * size.Z * setup.packet):
        return f"placement sent {meter.placement} bytes, not the expected {expected}"
    return None


def _choice(scheme: Scheme) -> list[str]:
    chosen = scheme.resolved()
    return [] if chosen is scheme else [f"{scheme.name} chose {json.dumps(chosen.spec())}"]


def _notes(rounds: list[dict[str, Any]]) -> list[str]:
    cheaper = [each for each in rounds if each["direct_is_cheaper"]]
    if not cheaper:
        return []
    direct, payload = (format_size(sum(each[key] for each in cheaper)) for key in ("direct", "payload"))
    when = f" in {len(cheaper)} of {len(rounds)} rounds" if len(rounds) > 1 else ""
    return [f"Sending each demanded file once would be cheaper{when}: {direct}, not {payload}."]
