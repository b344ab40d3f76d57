"""Choosing on the past, and then counting the choice on what follows."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from emulator.caching.scheduler import Scheduler
from emulator.caching.tiers import TierChooser
from emulator.common.errors import InputError
from emulator.experiments.advice.shortlist import coding_arrays, shortlist
from emulator.experiments.counting import count, count_rounds
from emulator.experiments.experiment import Experiment
from emulator.experiments.loading import DEFAULT_FILE_BYTES, load_workload
from emulator.results.result import Result
from emulator.results.verdict import against_ordinary, bytes_sent
from emulator.schemes.planner.budget import Budget, default_subpacketization
from emulator.schemes.planner.candidate import Candidate, no_cache
from emulator.schemes.registry import parse_scheme
from emulator.settings.configuration import Configuration
from emulator.settings.demands import TraceDemands, ZipfDemands
from emulator.settings.run import Settings

DEFAULT_LIMIT = 2500
# One round of random demands says little.
DEFAULT_ROUNDS = 100
MOST_ADAPTIVE_ROUNDS = 500
# A larger array takes too long to build just to show that it came second.
_MOST_CELLS_OF_A_RUNNER_UP = 5_000_000
_TRIAL_ROUNDS, _TRIAL_EFFORT = 8, 1_500_000
_WORTH_SEARCHING = 0.995
_NO_DEMANDS = (
    "No demands were given, so each user asks for a different file, which is the best case for coding. "
    "Give a request log with --trace, or a model such as demands.zipf=0.8."
)
_CURVE_SHARES = tuple(Fraction(percent, 100) for percent in (1, 2, 5, 10, 20, 30, 50))


# Settings, each after the bytes that it is expected to send.
_Ranked = list[tuple[float, Settings]]


class Option(NamedTuple):
    settings: Settings
    result: Result


@dataclass
class Advice:
    """`options` are counted, fewest bytes first. The one `chosen` was picked before any of them was."""

    chosen: Option
    options: list[Option]
    notes: list[str]
    curve: list[Result] = field(default_factory=list)


class Adviser:
    """`users` and `cache` may be left to the configuration's scheme and `cache.size`."""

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
            raise InputError("advice needs the number of users: give --users, or users= in Python")
        budget = Budget.parse({"users": users, "memory": 0, "max_subpacketization": max_subpacketization})
        self._users = budget.users
        usual = max(self._users | 1, min(DEFAULT_LIMIT, default_subpacketization(self._users)))
        self._limit = budget.max_subpacketization or usual
        if cache is not None:
            configuration = configuration.changed("cache.size", cache)
        self._uncoded = no_cache(self._users)
        settings = _for_tiers(configuration.changed("scheme", self._uncoded.spec()))
        self._notes = [] if "demands" in settings.model_fields_set else [_NO_DEMANDS]
        self._schedule_is_free = "schedule" not in settings.delivery.model_fields_set
        self._workload, self._settings = load_workload(settings, self._uncoded.parameters)

    @cached_property
    def _arrays(self) -> list[Candidate]:
        requested = self._workload.files.sizes[self._workload.sample().files]
        return coding_arrays(self._users, self._limit, requested)

    def advise(self, curve: bool = False) -> Advice:
        """With `curve`, the same is done for a range of cache sizes."""
        advice = self._advise(self._settings, most_options=None)
        if curve:
            total, own = int(self._workload.files.sizes.sum()), advice.chosen.result
            sizes = {math.floor(share * total) for share in _CURVE_SHARES} - {own["cache"]["size"]}
            others = (_changed(self._settings, "cache", size=size) for size in sizes)
            results = [own, *(self._advise(each, most_options=1).chosen.result for each in others)]
            advice.curve = sorted(results, key=lambda result: result["cache"]["size"])
        return advice

    def _advise(self, base: Settings, most_options: int | None) -> Advice:
        room = base.cache.size_in_bytes(int(self._workload.files.sizes.sum())) or 0
        chooser, notes = TierChooser(self._workload, room), list(self._notes)
        ranked = [
            (prospect.score, base.model_copy(update={"scheme": parse_scheme(prospect.candidate.spec())}))
            for place, prospect in enumerate(shortlist(self._arrays, chooser))
            if place == 0 or self._users * prospect.candidate.F <= _MOST_CELLS_OF_A_RUNNER_UP
        ]
        if ranked and self._schedule_is_free and self._workload.rounds > MOST_ADAPTIVE_ROUNDS:
            notes.append(
                f"Adaptive schedules were not tried, since over {MOST_ADAPTIVE_ROUNDS} rounds take long to "
                "search; --set delivery.schedule=adaptive uses them."
            )
        elif ranked and (self._schedule_is_free or base.delivery.schedule == "adaptive"):
            ranked = self._weigh_adaptive(ranked, chooser)
        options = [self._count(settings) for _, settings in ranked[:most_options]] or [self._count(base)]
        return Advice(options[0], sorted(options, key=lambda option: bytes_sent(option.result)), notes)

    def _weigh_adaptive(self, ranked: _Ranked, chooser: TierChooser) -> _Ranked:
        """The best adaptive option joins the others if it pays. If all must be, they are ranked anew."""
        trials = []
        for score, settings in ranked:
            share = self._adaptive_share(settings, chooser)
            if share < _WORTH_SEARCHING or not self._schedule_is_free:
                trials.append((score * share, _changed(settings, "delivery", schedule="adaptive")))
        trials.sort(key=itemgetter(0))
        return sorted(ranked + trials[:1], key=itemgetter(0)) if self._schedule_is_free else trials

    def _adaptive_share(self, settings: Settings, chooser: TierChooser) -> float:
        """The share of the array's bytes that a short search leaves, on a few rounds of the sample."""
        effort = _TRIAL_EFFORT if settings.delivery.effort is None else settings.delivery.effort
        adaptive = _changed(settings, "delivery", schedule="adaptive", effort=min(effort, _TRIAL_EFFORT))
        sample = chooser.sample
        trial = sample.in_rounds(np.unique(np.arange(_TRIAL_ROUNDS) * sample.rounds // _TRIAL_ROUNDS))
        experiment = Experiment(adaptive, self._workload)
        scheduler, totals = experiment.scheduler(), []
        for variant in (scheduler, Scheduler(scheduler.pda, scheduler.layout, scheduler.drop_redundant)):
            rounds = count_rounds(variant, experiment.setup, trial)
            totals.append(sum(each.link.payload + each.link.demands + each.link.schedule for each in rounds))
        return totals[0] / totals[1]

    def _count(self, settings: Settings) -> Option:
        counted = settings.model_copy(update={"engine": "count"})
        return Option(settings, count(Experiment(counted, self._workload)))


def _changed(settings: Settings, section: str, **values: object) -> Settings:
    return settings.model_copy(update={section: getattr(settings, section).model_copy(update=values)})


def _for_tiers(configuration: Configuration) -> Settings:
    """The settings with tiers, and with defaults that do not depend on the scheme."""
    settings = configuration.changed("cache.policy", None).settings()
    if settings.cache.size is None:
        raise InputError("advice needs the size of each cache, such as 10% or 2 GB: give --cache, or cache=")
    demands, library = settings.demands, settings.library
    if not (library.path or library.file_size or isinstance(demands, TraceDemands)):
        settings = _changed(settings, "library", file_size=DEFAULT_FILE_BYTES)
    if (
        isinstance(demands, ZipfDemands) or demands == "uniform"
    ) and "rounds" not in settings.model_fields_set:
        settings = settings.model_copy(update={"rounds": DEFAULT_ROUNDS})
    return _changed(settings, "cache", policy="tiered")


def advice_fields(advice: Advice) -> dict[str, Any]:
    """What `--json` prints, and `emulator.advise` returns."""
    settings, result = advice.chosen
    verdict = against_ordinary(result)
    assert verdict, "a count cannot fail"
    return {
        "outcome": verdict.outcome,
        "verdict": verdict.sentence,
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
        "curve": [_in_brief(each) | {"baselines": each["baselines"]} for each in advice.curve],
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
    return array | {"cache": result["cache"], "bytes": bytes_sent(result), "gain": result["gain"]["ordinary"]}
