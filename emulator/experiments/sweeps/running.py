"""Running the points of a sweep."""

import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from emulator.common.errors import EmulatorError, InputError, RunError
from emulator.experiments.emulating.running import emulate
from emulator.experiments.sweeps.folder import RunRecord, Status, SweepFolder
from emulator.experiments.sweeps.grid import Sweep, SweepPoint
from emulator.experiments.sweeps.table import Row, row_of, write_rows, write_table
from emulator.network.event_loop import complete
from emulator.network.processes.user_processes import NoForkError
from emulator.results.result import add_note
from emulator.schemes.base import Scheme

# Shows progress. Given the folder and the number of runs to do, it gives a function to call as each ends.
Watch = Callable[[SweepFolder, int], AbstractContextManager[Callable[[RunRecord], None]]]

# results.csv is rewritten whole, so a long sweep does it only as often as this share of its time allows.
_TABLE_SHARE = 0.03
_ATTEMPTS = 3


def run_sweep(
    sweep: Sweep, out: Path | None = None, retry: bool = False, watch: Watch | None = None
) -> list[Row]:
    """Do the sweep's runs that `out` lacks, and return the rows of results.csv. `out` may be None."""
    if out is None:
        with tempfile.TemporaryDirectory(prefix="ccemu-sweep-") as scratch:
            return run_sweep(sweep, Path(scratch), retry, watch)
    folder = SweepFolder.prepare(out, sweep)
    with folder.exclusive():
        # A damaged run is reported now, not after hours of others. Rows are kept, as runs can be large.
        rows = {record.run: row_of(record, folder) for record in folder.records()}
        write_rows(folder, rows.values())
        pending, table_due = folder.pending(retry), 0.0
        try:
            with watch(folder, len(pending)) if watch else nullcontext(lambda _: None) as ended:
                for point in pending:
                    record = run_point(point, folder)
                    rows[record.run] = row_of(record, folder)
                    ended(record)
                    if (began := time.monotonic()) >= table_due:
                        with suppress(InputError):  # On Windows, a spreadsheet that shows the file locks it.
                            write_rows(folder, rows.values())
                        table_due = began + (time.monotonic() - began) / _TABLE_SHARE
        except BaseException:
            with suppress(InputError):
                write_table(folder)
            raise
        return write_rows(folder, rows.values())


def run_point(point: SweepPoint, folder: SweepFolder) -> RunRecord:
    """Run `point` here and save how it ended. An interrupt, a changed input or a full folder raises.

    A run that lost a process is begun again, as that says nothing about the point: a scheduler that ends a
    job may reach the users before it reaches this process.
    """
    discarded: list[str] = []
    while True:
        before = folder.sweep.check_inputs(point)
        record, scheme = _attempt(point, discarded)
        after = folder.sweep.check_inputs(point)
        rewritten = [name for name, stamp in after.items() if stamp != before[name]]
        lost = record.status == "failed" and record.result and record.result["process_died"]
        if not (lost or rewritten) or len(discarded) + 1 == _ATTEMPTS:
            break
        discarded.append(f"{rewritten[0]} was written to" if rewritten else str(record.error))
    if rewritten:
        raise InputError(f"{rewritten[0]} is written to whenever run {point.index} reads it; sweep a copy")
    if record.status == "ok" and record.settings and scheme:
        record.settings["scheme"] = folder.keep_array(point, scheme) or record.settings["scheme"]
    folder.save(record)
    return record


def _attempt(point: SweepPoint, discarded: list[str]) -> tuple[RunRecord, Scheme | None]:
    """Run `point` once. `discarded` has the reason for each earlier attempt that was thrown away."""
    settings = result = None
    status: Status
    try:
        settings = point.settings()
        result = complete(emulate(settings))
        for cause in discarded:
            add_note(result, "retried", f"An earlier attempt was discarded: {cause}.")
        status, reason = "ok" if result["ok"] else "failed", result["error"]
    except NoForkError:  # Saved as refused, the point would be skipped when the sweep is resumed in WSL.
        raise
    except EmulatorError as error:
        status, reason = "failed" if isinstance(error, RunError) else "refused", str(error)
    except Exception as error:  # Such as MemoryError. One point must not cost a night of others.
        status, reason = "failed", f"{type(error).__name__}: {error}"
    record = RunRecord(
        run=point.index,
        repeat=point.repeat,
        values=dict(point.values),
        status=status,
        error=reason,
        settings=settings.as_mapping() if settings else None,
        result=dict(result) if result else None,
    )
    return record, settings.scheme if settings else None
