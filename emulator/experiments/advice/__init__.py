"""The scheme and tiers that send least for K users and a cache size, and whether they pay."""

import os
from collections.abc import Iterable
from typing import Any

from emulator.common.yaml_text import parse_assignments
from emulator.experiments.advice.adviser import Adviser, advice_fields
from emulator.settings.configuration import Configuration


def advise(
    configuration: Configuration,
    users: object = None,
    cache: object = None,
    trace: str | os.PathLike[str] | None = None,
    max_subpacketization: object = None,
    assignments: Iterable[str] | None = None,
    curve: bool = False,
) -> dict[str, Any]:
    """What `ccemu advise --json` prints. With `curve`, it has a range of other cache sizes too."""
    changes = [("demands.trace", os.fspath(trace))] if trace else []
    changes += [change for text in assignments or () for change in parse_assignments([text]).items()]
    adviser = Adviser(configuration.with_changes(changes), users, cache, max_subpacketization)
    return advice_fields(adviser.advise(curve))
