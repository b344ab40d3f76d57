"""The small parent that user processes are forked from. Shared caches have another one.

It is a fresh interpreter that has never seen the settings or the library, and has no ZeroMQ context. The
launcher (the `ccemu` process) sends it lines of JSON: perhaps a folder to remove at the end, then the order
to start the users. It reports each death on standard output, and ends its children at any further input or at
the end of it, so even a launcher that is killed leaves nothing.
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
from emulator.network.cache_loop import CacheLoop
from emulator.network.member_loop import ConnectionOptions
from emulator.network.processes.warm_up import warm_up, warm_up_datagrams
from emulator.network.user_loop import UserLoop

_ORDERS, _REPORTS = 0, 1
_CHECK_SECONDS = 0.1
_unsent = bytearray()


def main(launcher: int) -> NoReturn:
    """Run the forker: warm up, fork the user processes when ordered, and kill them when the launcher ends."""
    children: dict[int, int] = {}  # The index of each living process, by its pid.
    folder = None
    try:
        # A group that is orphaned with a paused member gets SIGHUP, and there is cleaning up to do first.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        os.set_blocking(_REPORTS, False)
        with suppress(AttributeError, OSError):
            # Users then finish a batch before yielding the core, instead of pre-empting each other.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        _check_thread_stacks()
        warm_up()
        while line := sys.stdin.buffer.readline().strip():
            order = json.loads(line)
            if not isinstance(order, dict):
                folder = order
                continue
            resource.setrlimit(resource.RLIMIT_NOFILE, order.pop("descriptors"))
            tickets = [bytes.fromhex(ticket) for ticket in order.pop("tickets")]
            connection = ConnectionOptions.from_order(order)
            if order["channel"]:
                warm_up_datagrams(order["route"])
            _run_users(connection, tickets, children, launcher)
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


def _check_thread_stacks() -> None:
    """Raise if the stacks of ZeroMQ's two threads would not fit, since ZeroMQ itself would abort."""
    if (stack := resource.getrlimit(resource.RLIMIT_STACK)[0]) != resource.RLIM_INFINITY:
        with mmap.mmap(-1, stack, mmap.MAP_PRIVATE), mmap.mmap(-1, stack, mmap.MAP_PRIVATE):
            pass


def _run_users(
    connection: ConnectionOptions, tickets: list[bytes], children: dict[int, int], launcher: int
) -> None:
    """Fork a user process for each ticket, and report deaths until the launcher says to stop or is gone."""
    parent_pipe, write_end = os.pipe()  # Children see it close when this process ends.
    # A collection would write to every object, and so copy the pages that the children share.
    gc.freeze()
    gc.enable()

    def must_stop(wait: float) -> bool:
        while children:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if not pid:
                break
            code = os.waitstatus_to_exitcode(status)
            cause = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else "exited"
            _report(children.pop(pid), f"process {pid} {cause}")
        _send_reports()
        return bool(select.select([_ORDERS], [], [], wait)[0]) or os.getppid() != launcher

    for index, ticket in enumerate(tickets):
        if index % 16 == 0 and must_stop(0):
            return
        try:
            pid = os.fork()
        except OSError as error:
            _report(index, f"no process could be started: {error.strerror}; raise network.users_per_process")
            continue
        if pid == 0:
            try:
                for descriptor in (_ORDERS, _REPORTS, write_end):
                    os.close(descriptor)
                loop = CacheLoop if connection.cache_endpoint else UserLoop
                loop(Context(), connection, ticket, parent_pipe).run()
            finally:
                os._exit(0)
        children[pid] = index
    while not must_stop(_CHECK_SECONDS):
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
    """Write what the pipe takes without blocking, so that a launcher's end is noticed even if it is full."""
    if _unsent:
        with suppress(BlockingIOError, BrokenPipeError):
            del _unsent[: os.write(_REPORTS, _unsent)]
