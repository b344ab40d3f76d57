"""The small parent that user processes are forked from.

It is a fresh interpreter that has never seen the settings or the library, and has no ZeroMQ context. It
reads one order from standard input, reports each death on standard output, and ends its children when
anything more happens on standard input, as it does when the launcher is killed.
"""

import gc
import json
import mmap
import os
import resource
import select
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from zmq.backend import Context

from emulator.common.errors import EmulatorError
from emulator.network.processes.warm_up import warm_up, warm_up_datagrams
from emulator.network.user_loop import Directions, UserLoop

_ORDERS, _REPORTS = 0, 1
_CHECK_SECONDS = 0.1
_unsent = bytearray()


def main(launcher: int) -> NoReturn:
    children: dict[int, int] = {}
    folder = None
    try:
        # A group that is orphaned with a paused member gets SIGHUP, and there is cleaning up to do first.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        os.set_blocking(_REPORTS, False)
        with suppress(AttributeError, OSError):
            # Users then finish a batch before yielding the core, instead of pre-empting each other.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        _try_threads()
        warm_up()
        while line := sys.stdin.buffer.readline().strip():
            order = json.loads(line)
            if not isinstance(order, dict):
                folder = order
                continue
            resource.setrlimit(resource.RLIMIT_NOFILE, order.pop("descriptors"))
            tickets = [bytes.fromhex(ticket) for ticket in order.pop("tickets")]
            directions = Directions.prepare(order)
            if order["channel"]:
                warm_up_datagrams(order["route"])
            _supervise(directions, tickets, children, launcher)
            break
    except Exception as error:
        cause = str(error) if isinstance(error, EmulatorError) else repr(error)
        _report(None, f"their parent process failed: {cause}")
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        for pid in children:
            os.waitpid(pid, 0)
        if folder:
            _remove_sockets(folder)
        os._exit(0)


def _try_threads() -> None:
    """Raise if there is no room for the stacks of ZeroMQ's two threads, since it would abort."""
    if (stack := resource.getrlimit(resource.RLIMIT_STACK)[0]) != resource.RLIM_INFINITY:
        with mmap.mmap(-1, stack, mmap.MAP_PRIVATE), mmap.mmap(-1, stack, mmap.MAP_PRIVATE):
            pass


def _supervise(directions: Directions, tickets: list[bytes], children: dict[int, int], launcher: int) -> None:
    lifeline, held_end = os.pipe()
    # A collection would write to every object, and so copy the pages that the children share.
    gc.freeze()
    gc.enable()

    def dismissed(wait: float) -> bool:
        while children and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            code = os.waitstatus_to_exitcode(ended[1])
            cause = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else "exited"
            _report(children.pop(ended[0]), f"process {ended[0]} {cause}")
        _send_reports()
        return bool(select.select([_ORDERS], [], [], wait)[0]) or os.getppid() != launcher

    for index, ticket in enumerate(tickets):
        if index % 16 == 0 and dismissed(0):
            return
        try:
            pid = os.fork()
        except OSError as error:
            _report(index, f"no process could be started: {error.strerror}; raise network.users_per_process")
            continue
        if pid == 0:
            try:
                for descriptor in (_ORDERS, _REPORTS, held_end):
                    os.close(descriptor)
                UserLoop(Context(), directions, ticket, lifeline).run()
            finally:
                os._exit(0)
        children[pid] = index
    while not dismissed(_CHECK_SECONDS):
        pass


def _remove_sockets(folder: str) -> None:
    with suppress(OSError):
        for name in os.listdir(folder):
            os.unlink(os.path.join(folder, name))
        os.rmdir(folder)


def _report(index: int | None, cause: str) -> None:
    _unsent.extend(json.dumps([index, cause]).encode() + b"\n")
    _send_reports()


def _send_reports() -> None:
    """Never blocks, since a launcher that does not read must still be noticed when it goes."""
    if _unsent:
        with suppress(BlockingIOError, BrokenPipeError):
            del _unsent[: os.write(_REPORTS, _unsent)]
