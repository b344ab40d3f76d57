"""Reading request logs. docs/logs.md has the formats and the rules."""

from collections.abc import Mapping
from pathlib import Path

from emulator.workloads.logs.log import LOG_FIELDS, RequestLog

__all__ = ["LOG_FIELDS", "RequestLog", "read_log"]


def read_log(path: Path, columns: Mapping[str, str] | None = None) -> RequestLog:
    """The requests in a log of any known format. `columns` maps some of `LOG_FIELDS` to a table's columns."""
    from emulator.workloads.logs.reading import read  # Settings import this package, and need no reader.

    return read(Path(path), columns or {})
