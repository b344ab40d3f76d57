"""Choosing a scheme on what is known in advance, and then counting the choice on the requests that follow."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from emulator.common.errors import InputError, Option
from emulator.experiments.advice.choosing import Chooser
from emulator.experiments.counting import count
from emulator.experiments.experiment import Experiment
from emulator.experiments.loading import DEFAULT_FILE_BYTES, load_workload
from emulator.planning.planner.budget import Budget, default_subpacketization
from emulator.planning.planner.candidate import no_cache
from emulator.results.result import Result
from emulator.results.verdict import in_full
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


class Alternative(NamedTuple):
    """A configuration that was considered, and its counted result."""

    settings: Settings
    result: Result


@dataclass
class Advice:
    """The options, with the fewest bytes on the link first.

    The one `chosen` was picked before any was counted.
    """

    chosen: Alternative
    options: list[Alternative]
    notes: list[str]
    curve: list[Result] = field(default_factory=list)


class Adviser:
    """Answers whether coding pays.

    `users` and `cache` may be left to the configuration's scheme and cache.
    """

    def __init__(
        self,
        configuration: Configuration,
        users: object = None,
        cache: object = None,
        max_subpacketization: object = None,
    ) -> None:
        if users is None and (scheme := configuration.values.get("scheme")):
            users = parse_scheme(scheme, configuration.folder).parameters().K
        if users is None:
            raise InputError("advice needs the number of users: give ", Option("users"))
        budget = Budget.parse({"users": users, "memory": 0, "max_subpacketization": max_subpacketization})
        usual_limit = max(budget.users | 1, min(DEFAULT_LIMIT, default_subpacketization(budget.users)))
        if cache is not None:
            configuration = configuration.changed("cache.size", cache)
        self._notes = []
        if configuration.values.get("demands") is None:
            configuration, self._notes = configuration.changed("demands", "uniform"), [_NO_DEMANDS]
        uncoded = no_cache(budget.users)
        settings = _for_tiers(configuration.changed("scheme", uncoded.spec()))
        self._workload, self._settings = load_workload(settings, uncoded.parameters)
        self._library_bytes = int(self._workload.files.sizes.sum())
        # The chooser never gets the requests that its choice will be judged on.
        self._chooser = Chooser(
            self._workload.known_in_advance(),
            Experiment(self._settings, self._workload).setup.transmission_overhead,
            budget.max_subpacketization or usual_limit,
            self._settings.delivery,
        )

    def advise(self, curve: bool = False) -> Advice:
        """The advice for the configured cache. With `curve`, a range of other cache sizes is counted too."""
        advice = self._advise(self._settings, most_options=None)
        if curve:
            own = advice.chosen.result
            sizes = {math.floor(share * self._library_bytes) for share in _CURVE_SHARES} - {
                own["cache"]["size"]
            }
            others = (self._settings.changed("cache", size=size) for size in sizes)
            results = [own, *(self._advise(each, most_options=1).chosen.result for each in others)]
            advice.curve = sorted(results, key=lambda result: result["cache"]["size"])
        return advice

    def _advise(self, uncoded: Settings, most_options: int | None) -> Advice:
        ranked, notes = self._chooser.rank(uncoded, uncoded.cache.size_in_bytes(self._library_bytes) or 0)
        options = [
            Alternative(
                settings, count(Experiment(settings.model_copy(update={"engine": "count"}), self._workload))
            )
            for settings in ranked[:most_options]
        ]
        by_wire = sorted(options, key=lambda option: option.result["bytes"]["wire"])
        return Advice(options[0], by_wire, [*self._notes, *notes])


def _for_tiers(configuration: Configuration) -> Settings:
    """The settings with tiers, and with defaults that do not depend on the scheme."""
    settings = configuration.changed("cache.policy", None).settings()
    if settings.cache.size is None:
        raise InputError("advice needs the size of each cache, such as 10% or 2 GB: give ", Option("cache"))
    demands, library = settings.demands, settings.library
    if not (library.path or library.file_size or isinstance(demands, TraceDemands)):
        settings = settings.changed("library", file_size=DEFAULT_FILE_BYTES)
    if (
        isinstance(demands, ZipfDemands) or demands == "uniform"
    ) and "rounds" not in settings.model_fields_set:
        settings = settings.model_copy(update={"rounds": DEFAULT_ROUNDS})
    return settings.changed("cache", policy="tiered")


def advice_fields(advice: Advice) -> dict[str, Any]:
    """What `--json` prints, and `emulator.advise` returns."""
    settings, result = advice.chosen
    verdict = result["verdict"]
    assert verdict, "a count cannot fail"
    return {
        "outcome": verdict["outcome"],
        "verdict": in_full(verdict),
        "settings": _without_defaults(settings),
        "result": result,
        "options": [
            {
                "chosen": option is advice.chosen,
                "scheme": option.settings.scheme.spec(),
                "schedule": option.settings.delivery.schedule,
                **_in_brief(option.result),
            }
            for option in advice.options
        ],
        "curve": [
            _in_brief(each) | {"baselines": each["baselines"], "baseline_wire": each["baseline_wire"]}
            for each in advice.curve
        ],
        "notes": advice.notes,
    }


def _without_defaults(settings: Settings) -> dict[str, Any]:
    defaults, values = Settings(scheme=settings.scheme).as_mapping(), settings.as_mapping()
    for section in ("library", "delivery", "network", "cache"):
        values[section] = {
            key: value for key, value in values[section].items() if value != defaults[section].get(key)
        }
    return {
        key: value for key, value in values.items() if key == "scheme" or value not in ({}, defaults.get(key))
    }


def _in_brief(result: Result) -> dict[str, Any]:
    scheme = result["scheme"]
    array = {"K": scheme["K"], "F": scheme["F"], "Z": scheme["Z"], "S": scheme["S"]}
    return array | {
        "cache": result["cache"],
        "bytes": result["bytes"]["wire"],
        "gain": result["gain"]["link"],
    }
