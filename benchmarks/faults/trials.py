"""What one trial is: an experiment, and a signal for one of its processes."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from signal import SIGHUP, SIGINT, SIGKILL, SIGSTOP, SIGTERM, Signals
from typing import Any

# What the server prints as each phase begins. The first and the last have no line.
PHASES = ("Starting", "Reading", "Waiting", "Filling", "Broadcasting", "Decoding", "Fetching", "Saving")
SHORT_TIMEOUT = 3
_SCHEMES = {
    2: [{"name": "mn", "users": 2, "t": 1}],
    3: [{"name": "mn", "users": 3, "t": t} for t in (1, 2)],
    4: [{"name": "mn", "users": 4, "t": 2}, {"name": "uncoded", "base": {"name": "mn", "users": 4, "t": 1}}],
    5: [{"name": "nhsdp", "users": 5, "n": 1}, {"name": "mn", "users": 5, "t": 2}],
    9: [{"name": "nhsdp", "users": 9, "n": 2}],
}
_OTHER_NETWORKS = {
    "multi_access": lambda rng, users: {
        "name": "access_cyclic",
        "users": users,
        "reach": 1 + (users > 2),
        "t": 1,
    },
    "d2d": lambda rng, users: {"name": "d2d", "base": rng.choice(_SCHEMES[users])},
    "multi_antenna": lambda rng, users: {
        "name": "antenna_mn",
        "users": users,
        "t": 1,
        "antennas": min(users - 1, 3),
    },
}
NETWORKS = ("shared_link", *_OTHER_NETWORKS)


@dataclass(frozen=True)
class Fault:
    """A signal for one of a run's processes, sent `delay` seconds into `phase` or as soon after as it exists.

    The `target` is `launcher` (of `run` or `serve`), `host`, `forker`, `user`, `cache`, `namespace
    helper`, or `all`, as from a scheduler. A process that is stopped goes on after `pause` seconds, or never.
    """

    signal: Signals
    target: str
    phase: str
    delay: float
    pause: float | None = None

    @property
    def is_brief(self) -> bool:
        return self.pause is not None and self.pause < SHORT_TIMEOUT

    @property
    def name(self) -> str:
        if self.signal != SIGSTOP:
            return self.signal.name
        return "a short pause" if self.is_brief else "a pause past the timeout"


@dataclass(frozen=True)
class Trial:
    """One run of the campaign: its settings, its commands, and the fault that it suffers.

    With `sizes`, the library is a folder of such files, and the users' copies are kept.
    `hosts` has the users that each `join` brings to a `serve`; without any, the command is `run`.
    """

    seed: int
    settings: dict[str, Any]
    fault: Fault
    sizes: tuple[int, ...] = ()
    hosts: tuple[int, ...] = ()
    replaces_a_result: bool = False
    fresh_interpreter: bool = True
    network: str = "shared_link"

    def traits(self) -> list[str]:
        settings, network = self.settings, self.settings["network"]
        optional = {
            "adaptive": settings["delivery"]["schedule"] == "adaptive",
            "lossy link": settings.get("link", {}).get("loss"),
            "caches on disk": settings["cache"]["storage"] == "disk",
            "on_failure: continue": network["on_failure"] == "continue",
            "--force": self.replaces_a_result,
            "fresh interpreter": self.fresh_interpreter,
        }
        transport = "serve and join" if self.hosts else network["transport"]
        return [
            self.network,
            settings["cache"]["policy"],
            transport,
            *(name for name, on in optional.items() if on),
        ]


def draw(seed: int, networks: Sequence[str] = NETWORKS) -> Trial:
    """A random trial on one of these networks, fixed by the seed. A thousand such take minutes."""
    rng = random.Random(seed)
    users = rng.choice(list(_SCHEMES))
    sizes = [rng.choice([0, 1, 999, 20_000, 300_000]) for _ in range(rng.randint(1, 5))]
    sizes = [rng.randint(size // 2, size) for size in sizes] + [rng.randint(1, 60_000)]
    first_host = rng.randint(1, users)
    hosts = tuple(filter(None, (first_host, users - first_host))) if rng.random() < 0.15 else ()
    settings = _settings(rng, users, len(sizes))
    if (network := networks[seed % len(networks)]) != "shared_link":
        _move_to(network, settings, _OTHER_NETWORKS[network](rng, users))
    others = (
        ["host"] * 3 if hosts else ["namespace helper"] if settings["network"]["transport"] == "udp" else []
    )
    fault = _fault(rng, others + ["cache"] * 3 * (network == "multi_access"))
    # A death must be noticed without the timeout's help.
    settings["network"]["timeout"] = SHORT_TIMEOUT if fault.signal == SIGSTOP and not fault.is_brief else 3600
    if hosts:
        del settings["network"]["transport"]
    fresh = rng.random() < (0.5 if fault.phase == "Starting" else 0.05)
    return Trial(seed, settings, fault, tuple(sizes), hosts, rng.random() < 0.25, fresh, network)


def _move_to(network: str, settings: dict[str, Any], scheme: dict[str, Any]) -> None:
    """Give the settings a scheme for another network, and take out what is not built for that."""
    settings["scheme"] = scheme
    if settings["cache"].pop("size", None) is not None:
        settings["cache"]["policy"] = "coded"
    if network != "multi_access":
        settings["delivery"] |= {"schedule": "array", "drop_redundant": False}
        settings.get("link", {}).pop("loss", None)
        if settings["network"]["transport"] == "udp":
            settings["network"]["transport"] = "ipc"
    if network == "d2d":
        settings["network"]["on_failure"] = "stop"


def _fault(rng: random.Random, other_targets: list[str]) -> Fault:
    signal = rng.choice([SIGINT, SIGTERM, SIGHUP, SIGKILL, SIGSTOP])
    target = rng.choice(["launcher", "launcher", "forker", "user", "user", "all", *other_targets])
    phase = rng.choice(PHASES)
    delay = 10 ** (rng.uniform(-2.5, -0.3) if phase in PHASES[:3] else rng.uniform(-4, -1.5))
    pause = None
    if signal == SIGSTOP:
        # Only somebody else can end a launcher that is stopped for good.
        pause = rng.choice(
            [
                rng.uniform(0, 0.5),
                None if target in ("forker", "user", "cache", "namespace helper") else 2 * SHORT_TIMEOUT,
            ]
        )
    return Fault(signal, target, phase, delay, pause)


def _settings(rng: random.Random, users: int, files: int) -> dict[str, Any]:
    listed = [rng.sample(range(files), rng.randint(int(user == 0), 2)) for user in range(users)]
    settings: dict[str, Any] = {
        "seed": rng.getrandbits(32),
        "scheme": rng.choice(_SCHEMES[users]),
        "demands": rng.choice(["uniform", {"zipf": 0.8, "requests": rng.randint(1, 3)}, listed]),
        "rounds": rng.randint(1, 3),
        "cache": {
            "policy": rng.choice(["padded", "coded", "tiered"]),
            "storage": rng.choice(["memory", "memory", "disk"]),
        },
        "delivery": {
            "mode": rng.choice(["broadcast", "broadcast", "multicast"]),
            "schedule": rng.choice(["array", "array", "adaptive"]),
        },
        "network": {
            "transport": rng.choice(["ipc", "tcp", "udp"]),
            "on_failure": rng.choice(["stop", "continue"]),
            "users_per_process": rng.choice([1, 1, 2, 4]),
        },
    }
    if settings["cache"]["policy"] == "tiered":
        settings["cache"]["size"] = f"{rng.randrange(0, 100, 10)}%"
    if settings["delivery"]["schedule"] == "array":
        settings["delivery"]["drop_redundant"] = rng.random() < 0.25
    if rng.random() < 0.5:
        settings["link"] = {
            "rate": "100 Mbit/s",
            "loss": rng.choice([0, 0.05, 0.3]),
            "repair": rng.choice(["coded", "plain"]),
        }
    return settings
