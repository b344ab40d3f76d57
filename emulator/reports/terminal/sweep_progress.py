"""A sweep's progress, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import cast

from rich.progress import MofNCompleteColumn, Progress

from emulator.common.terminal import console, printable
from emulator.common.units import counted, format_rate, format_size
from emulator.experiments.sweeps import RunRecord, SweepFolder
from emulator.reports.labels import point_label, shorten
from emulator.results.result import Result
from emulator.results.verdict import deciding_gain

_LONGEST_LOAD = 9


@contextmanager
def watch_sweep(folder: SweepFolder, pending: int) -> Iterator[Callable[[RunRecord], None]]:
    """Show a sweep's progress. The block gets a function to call as each run ends, which prints a line."""
    total = len(folder.sweep.points)
    screen = console(stderr=True, soft_wrap=True)
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=screen,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,  # Drawing shares this process with the server that is being timed.
    )
    task = bar.add_task("Sweeping", total=total, completed=total - pending)

    def ended(record: RunRecord) -> None:
        bar.advance(task)
        repeat = {"repeat": record.repeat} if folder.sweep.repeats > 1 else {}
        label = shorten(printable(point_label(record.values | repeat)), 100) or "run"
        screen.print(f"[{bar.tasks[0].completed:.0f}/{total}] {label}: {printable(_outcome(record))}")

    if pending < total:
        verb = "is" if total - pending == 1 else "are"
        screen.print(f"Resuming: {total - pending} of {counted(total, 'run')} {verb} already saved")
    try:
        with bar if screen.is_terminal else nullcontext():
            yield ended
    except KeyboardInterrupt:
        saved = counted(total - len(folder.pending()), "run")
        screen.print(f"Interrupted with {saved} saved; the same command resumes")
        raise


def _outcome(record: RunRecord) -> str:
    if record.status != "ok" or not record.result:
        return f"{record.status}: {record.error}"
    result = cast(Result, record.result)
    load, gain = result["load"]["measured"], deciding_gain(result)
    parts = [f"{format_size(result['bytes']['wire'])} {'counted' if result['engine'] == 'count' else 'sent'}"]
    # Over many rounds or unequal files, an exact load is too long to take in.
    if playback := result["playback"]:
        parts = [f"needs {format_rate(playback['rate']['coded'])}"]
    elif len(load) <= _LONGEST_LOAD and result["cache"]["policy"] == "padded":
        parts.insert(0, f"load {load}")
    if gain is not None:
        parts.append(f"gain {gain:.3g} over an ordinary cache")
    return f"{', '.join(parts)}, {result['seconds']['total']:.1f} s"
