"""Preparing the forker's memory, so that its children copy as few pages as possible.

Most of an idle user's cost is page faults. Code that runs for the first time writes to shared pages: Python
specialises it and caches its lookups, and numpy and OpenSSL set themselves up. So it runs before the fork.
"""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import zmq
from zmq.backend import Context, Socket

from emulator.network.member_loop import ConnectionOptions
from emulator.network.user_loop import UserLoop
from emulator.protocol.messages.unicast import encode_ask
from emulator.protocol.messages.wire import HEADER_BYTES, Kind, encode, kind_of, pack_arrays
from emulator.protocol.setup import Setup, System

if TYPE_CHECKING:
    from emulator.network.udp.listener import Listener, Route

_TIMES = 10  # Python specialises a function after about eight calls.


def warm_up(route: "Route | None" = None) -> None:
    """Be user 0 of the (3,3,1,3) array, with files of zeros, inside this process.

    With a `route`, the broadcast comes as datagrams that this process sends itself there, on loopback.
    """
    plan = [np.array(each, np.uint16) for each in ([1, 2], [0, 1], [1, 1], [1, 0, 2, 0])]
    control = [
        Setup(System(users=3, files=1, rows=3, symbols=3, packet=8)).encode(0, [0.0]),
        encode(Kind.PLAN, body=pack_arrays(plan)),
        encode(Kind.CACHE, body=bytes(8)),
        encode(Kind.SEAL),
        encode_ask(0, [0], np.array([24])),
    ]
    broadcast = [
        encode(Kind.DEMANDS, body=pack_arrays([np.zeros(3, np.uint8)])),
        encode(Kind.DATA, 1, body=bytes(24)),
        encode(Kind.END, position=1),
    ]
    parent_pipe = os.pipe()
    for _ in range(_TIMES):
        context = Context()
        router, publisher = Socket(context, zmq.ROUTER), Socket(context, zmq.XPUB)
        router.bind("inproc://control")
        publisher.bind("inproc://broadcast")
        listen, send = _to_itself(route) if route else (None, None)
        connection = ConnectionOptions("inproc://control", "inproc://broadcast", listen=listen)
        user = UserLoop(context, connection, b"u", parent_pipe[0])
        user.listen()
        user.step(0)
        router.recv()
        for frame in control:
            router.send(b"u", zmq.SNDMORE)
            router.send(frame)
            user.step()
        if send:
            send(broadcast)
            router.send(b"u", zmq.SNDMORE)
            router.send(encode(Kind.REPORT))
        else:
            publisher.recv()
            for frame in broadcast:
                publisher.send(frame)
                user.step()
        for _ in range(8 if send else 4):
            user.step(0)
        user.close()
        router.close(0)
        publisher.close(0)
        context.term()  # Its threads must be gone before any fork.
    for descriptor in parent_pipe:
        os.close(descriptor)


def warm_up_datagrams(route_fields: list[str]) -> None:
    """Run the code that receives UDP before the fork too, if its test datagrams cannot leave the run."""
    from emulator.network.udp.listener import Route

    if (route := Route(*route_fields)).helper_path:
        warm_up(route)


def _to_itself(route: "Route") -> "tuple[Callable[[], Listener], Callable[[list[bytes]], None]]":
    """A way to listen, and a way to send messages there. With the run's key, nonces would repeat."""
    from emulator.network.udp.listener import LOOPBACK, Channel, Listener
    from emulator.network.udp.sender import Sender
    from emulator.network.udp.wire import KEY_BYTES

    channel = Channel("", 0, LOOPBACK, os.urandom(KEY_BYTES).hex(), True, 1000, 1 << 16, networked=False)
    listener = Listener(channel, route, channel.cipher())

    def send(messages: list[bytes]) -> None:
        sender: Sender[int] = Sender(channel.cipher(), channel.capacity_bytes, channel.networked)
        for message in messages:
            head = HEADER_BYTES if kind_of(message) is Kind.DATA else len(message)
            sender.start(message, head, len(message), 8, pauses=message is messages[-1])
            while sender.sending:
                listener.socket.sendto(sender.batch(1, 0)[0], listener.socket.getsockname())

    return lambda: listener, send
