"""Waiting for plain ZeroMQ sockets in asyncio.

pyzmq's awaitable sockets cost a future for each message and cannot wait for a publisher's queue, so the
sockets are used without blocking, and only the idle time goes to the event loop.
"""

import asyncio
from collections.abc import Sequence

import zmq

from emulator.network.zeromq.sockets import Socket


def is_readable(socket: Socket) -> bool:
    """Whether a message is waiting on the socket."""
    return bool(int(socket.get(zmq.EVENTS)) & int(zmq.POLLIN))


async def wait_for_activity(sockets: Sequence[Socket], seconds: float) -> None:
    """Wait until one of `sockets` may have a message or space to send, but at most `seconds`.

    Other tasks get a turn even if there is no need to wait.
    """
    # A socket's descriptor signals only what happens after its events were last read.
    if seconds <= 0 or any(map(is_readable, sockets)):
        await asyncio.sleep(0)
        return
    loop, activity = asyncio.get_running_loop(), asyncio.Event()
    descriptors = [socket.fileno() for socket in sockets]
    timer = loop.call_later(seconds, activity.set)
    try:
        for descriptor in descriptors:
            loop.add_reader(descriptor, activity.set)
        await activity.wait()
    finally:
        timer.cancel()
        for descriptor in descriptors:
            loop.remove_reader(descriptor)
