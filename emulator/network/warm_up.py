"""Preparing the forker's memory, so that its children copy as few pages as possible.

Most of an idle user's cost is page faults. Code that runs for the first time writes to shared pages: Python
specialises it and caches its lookups, and numpy and OpenSSL set themselves up. So it runs before the fork.
"""

import os

import numpy as np
import zmq
from zmq.backend import Context, Socket

from emulator.network.user_loop import Directions, UserLoop
from emulator.protocol.asking import encode_ask
from emulator.protocol.messages import Kind, encode, pack_arrays
from emulator.protocol.setup import Setup, System

_TIMES = 10  # Python specialises a function after about eight calls.


def warm_up() -> None:
    """Be user 0 of the (3,3,1,3) array, with files of zeros, inside this process."""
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
    lifeline = os.pipe()
    for _ in range(_TIMES):
        context = Context()
        router, publisher = Socket(context, zmq.ROUTER), Socket(context, zmq.XPUB)
        router.bind("inproc://control")
        publisher.bind("inproc://broadcast")
        user = UserLoop(
            context, Directions("inproc://control", "inproc://broadcast", None, None), b"u", lifeline[0]
        )
        user.step(0)
        router.recv()
        for frame in control:
            router.send(b"u", zmq.SNDMORE)
            router.send(frame)
            user.step()
        publisher.recv()
        for frame in broadcast:
            publisher.send(frame)
            user.step()
        for _ in range(4):
            user.step(0)
        user.close()
        router.close(0)
        publisher.close(0)
        context.term()  # Its threads must be gone before any fork.
    for descriptor in lifeline:
        os.close(descriptor)
