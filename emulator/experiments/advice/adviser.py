"""Choosing a scheme on what is known in advance, and then counting the choice on the requests that follow."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from fractions import Fraction
from typing import Any, TypedDict

from emulator.common.errors import EmulatorError, InputError, Option
from emulator.experiments.advice.choosing import Chooser
from emulator.experiments.counting import count
from emulator.experiments.experiment import Experiment
from emulator.experiments.loading import DEFAULT_FILE_BYTES, load_workload
from emulator.pda.network import SHARED_LINK
from emulator.planning.planner.budget import Budget, default_subpacketization
from emulator.planning.planner.combining import no_cache
from emulator.results.fields import CacheSection, Outcome
from emulator.results.result import Result
from emulator.results.verdict import deciding_gain, verdict_text
from emulator.schemes.registry import parse_scheme
from emulator.settings.configuration import Configuration
from emulator.settings.demands import TraceDemands, ZipfDemands
from emulator.settings.run import Settings

DEFAULT_LIMIT = 2500
# One round of random demands says little.
DEFAULT_ROUNDS = 100
_NO_DEMANDS = (
    "No demands were given, so they are drawn uniformly, which suits coding. Give a request log as "
    "demands.trace, or a model such as demands.zipf=0.8."
)
_CURVE_SHARES = tuple(Fraction(percent, 100) for percent in (1, 2, 5, 10, 20, 30, 50))


class _Counted(TypedDict):
    """An array with its cache, the bytes that it puts on the link, and its gain over an ordinary cache.

    With playback it has a least `rate`, and the gain goes by that.
    """

    K: int
    F: int
    Z: int
    S: int
    cache: CacheSection
    bytes: int
    rate: float | None
    gain: float | None


class AdviceOption(_Counted):
    """A scheme and schedule that were considered, with their counted bytes. One is `chosen`."""

    chosen: bool
    scheme: dict[str, Any]
    schedule: str


class CacheSizePoint(_Counted):
    """The bytes that the advised scheme and each ordinary cache send, at one cache size."""

    baselines: dict[str, int]
    baseline_wire: dict[str, int]


class Advice(TypedDict):
    """The answer of `advise`: whether coding pays, the advised settings, and the options by their bytes."""

    outcome: Outcome
    verdict: str
    settings: dict[str, Any]
    result: Result
    options: list[AdviceOption]
    curve: list[CacheSizePoint]
    notes: list[str]


def advise(
    configuration: Configuration,
    users: object = None,
    cache: object = None,
    trace: Sequence[str | os.PathLike[str]] | None = None,
    max_subpacketization: object = None,
    assignments: Iterable[str] | None = None,
    curve: bool = False,
) -> Advice:
    """Choose the scheme for these files, demands, users and cache size, and count it beside ordinary caches.

    `users` and `cache` may be left to the configuration. With `curve`, other cache sizes are counted too,
    or for playback the stalls at other rates.
    """
    changes = [("demands.trace", [os.fspath(path) for path in trace])] if trace else []
    configuration = configuration.with_changes(changes, assignments)
    users, most_rows = _users_and_most_rows(configuration, users, max_subpacketization)
    if cache is not None:
        configuration = configuration.changed("cache.size", cache)
    notes = []
    if configuration.values.get("demands") is None:
        configuration, notes = configuration.changed("demands", "uniform"), [_NO_DEMANDS]
    no_coding = no_cache(users)
    uncoded = _for_tiers(configuration.changed("scheme", no_coding.spec()))
    workload, uncoded = load_workload(uncoded, no_coding.parameters)
    library_bytes = int(workload.files.sizes.sum())
    capacity_bytes = uncoded.cache.size_in_bytes(library_bytes) or 0

    without_coding, ordinary = Experiment(uncoded, workload), None
    if uncoded.playback:
        from emulator.experiments.playback import OrdinaryCaches

        ordinary = OrdinaryCaches(without_coding, without_coding.setup)

    def count_bytes(settings: Settings, in_full: bool = True) -> Result:
        return count(Experiment(settings.model_copy(update={"engine": "count"}), workload), ordinary, in_full)

    # The chooser never gets the requests that its choice will be judged on.
    overhead = without_coding.setup.transmission_overhead
    chooser = Chooser(workload.known_in_advance(), overhead, most_rows, uncoded.delivery)
    ranked, untried = chooser.rank(uncoded, capacity_bytes)
    results = [count_bytes(settings, in_full=curve and settings is ranked[0]) for settings in ranked]
    verdict = results[0]["verdict"]
    assert verdict, "a count cannot fail"
    by_size = {}
    if curve and not uncoded.playback:  # Its figure is drawn from the result.
        by_size[capacity_bytes] = results[0]
        for size in {math.floor(share * library_bytes) for share in _CURVE_SHARES} - {capacity_bytes}:
            best_first, _ = chooser.rank(uncoded.changed("cache", size=size), size)
            by_size[size] = count_bytes(best_first[0])
    options = [_option(one, result, one is ranked[0]) for one, result in zip(ranked, results, strict=True)]
    return {
        "outcome": verdict["outcome"],
        "verdict": verdict_text(verdict),
        "settings": _without_defaults(ranked[0]),
        "result": results[0],
        "options": sorted(options, key=lambda option: option["rate"] or option["bytes"]),
        "curve": [
            {**_counted(each), "baselines": each["baselines"], "baseline_wire": each["baseline_wire"]}
            for _, each in sorted(by_size.items())
        ],
        "notes": notes + untried,
    }


def _users_and_most_rows(configuration: Configuration, users: object, limit: object) -> tuple[int, int]:
    """K and the limit on F, checked, with their defaults."""
    topology = SHARED_LINK
    if spec := configuration.values.get("scheme"):
        # With `users` given the scheme is not otherwise needed, so it may be incomplete.
        with suppress(EmulatorError) if users is not None else nullcontext():
            scheme = parse_scheme(spec, configuration.folder)
            topology, users = scheme.network_topology(), scheme.parameters().K if users is None else users
    if topology != SHARED_LINK:
        raise InputError(f"advice is built for one shared link, and the settings' scheme is for {topology}")
    if users is None:
        raise InputError("advice needs the number of users: give ", Option("users"))
    budget = Budget.parse({"users": users, "memory": 0, "max_subpacketization": limit})
    # An NHSDP has F = K rounded up to an odd number, which the default always allows.
    usual_limit = max(budget.users | 1, min(DEFAULT_LIMIT, default_subpacketization(budget.users)))
    return budget.users, budget.max_subpacketization or usual_limit


def _for_tiers(configuration: Configuration) -> Settings:
    """The settings with tiers, and with defaults that do not depend on the scheme."""
    settings = configuration.changed("cache.policy", None).settings()
    if settings.cache.size is None:
        raise InputError("advice needs the size of each cache, such as 10% or 2 GB: give ", Option("cache"))
    if settings.playback:
        return settings.changed("cache", policy="tiered")
    demands, library = settings.demands, settings.library
    if not (library.path or library.file_size or isinstance(demands, TraceDemands)):
        settings = settings.changed("library", file_size=DEFAULT_FILE_BYTES)
    is_drawn = isinstance(demands, ZipfDemands) or demands == "uniform"
    if is_drawn and "rounds" not in settings.model_fields_set:
        settings = settings.model_copy(update={"rounds": DEFAULT_ROUNDS})
    return settings.changed("cache", policy="tiered")


def _option(settings: Settings, result: Result, chosen: bool) -> AdviceOption:
    scheme, schedule = settings.scheme.spec(), settings.delivery.schedule
    return {"chosen": chosen, "scheme": scheme, "schedule": schedule, **_counted(result)}


def _without_defaults(settings: Settings) -> dict[str, Any]:
    defaults, values = Settings(scheme=settings.scheme).as_mapping(), settings.as_mapping()
    for section in ("library", "delivery", "network", "cache"):
        usual = defaults[section]
        values[section] = {key: value for key, value in values[section].items() if value != usual.get(key)}
    changed = {key for key, value in values.items() if value not in ({}, defaults.get(key))}
    return {key: value for key, value in values.items() if key in changed or key == "scheme"}


def _counted(result: Result) -> _Counted:
    array, sent, gain = result["scheme"], result["bytes"]["wire"], deciding_gain(result)
    rate = result["playback"]["rate"]["coded"] if result["playback"] else None
    K, F, Z, S = array["K"], array["F"], array["Z"], array["S"]
    return _Counted(K=K, F=F, Z=Z, S=S, cache=result["cache"], bytes=sent, rate=rate, gain=gain)
