"""Running one point of a sweep."""

from emulator.common.errors import EmulatorError, RunError
from emulator.experiments.running import emulate
from emulator.experiments.sweeps.folder import Record, Status, SweepFolder
from emulator.experiments.sweeps.grid import Point
from emulator.network.waiting import complete


def run_point(point: Point, folder: SweepFolder) -> Record:
    """Run `point` here and save how it ended. Only an interrupt, or a folder that cannot take it, raises."""
    settings = result = None
    status: Status
    try:
        settings = point.settings()
        result = complete(emulate(settings))
        status, reason = "ok" if result["ok"] else "failed", result["error"]
    except EmulatorError as error:
        status, reason = "failed" if isinstance(error, RunError) else "refused", str(error)
    except Exception as error:  # Such as MemoryError. One point must not cost a night of others.
        status, reason = "failed", f"{type(error).__name__}: {error}"
    record = Record(
        run=point.index,
        repeat=point.repeat,
        values=dict(point.values),
        status=status,
        error=reason,
        settings=settings.as_mapping() if settings else None,
        result=dict(result) if result else None,
    )
    folder.save(record)
    return record
