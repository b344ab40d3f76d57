"""The floor: a run's bytes through bare, blocking pyzmq, with no coding, keeping or checking.

`python floor.py USERS CACHE_BYTES PAYLOAD_BYTES`. It imports nothing of this project, nor numpy.
"""

import os
import resource
import sys
import tempfile
from collections.abc import Iterator

import zmq

MESSAGE_BYTES = 256 << 10
QUEUE_MESSAGES = 16


def _open(context: "zmq.Context[zmq.Socket[bytes]]", kind: int) -> "zmq.Socket[bytes]":
    socket = context.socket(kind)
    socket.sndhwm = socket.rcvhwm = QUEUE_MESSAGES
    socket.backlog = 4096
    socket.sndtimeo = socket.rcvtimeo = 300_000  # So that no process outlives a failure for long.
    return socket


def _subscribe(folder: str, cache: int, payload: int) -> None:
    """Be a user: receive and discard a cache and then the broadcast, and acknowledge each."""
    context = zmq.Context()
    control, broadcast = _open(context, zmq.DEALER), _open(context, zmq.SUB)
    control.connect(f"ipc://{folder}/control")
    broadcast.connect(f"ipc://{folder}/broadcast")
    broadcast.subscribe(b"")
    control.send(b"")
    for socket, left in ((control, cache), (broadcast, payload)):
        while left > 0:
            left -= len(socket.recv(copy=False))
        control.send(b"")
    context.destroy()


def _messages(total: int) -> Iterator[bytes]:
    full = bytes(MESSAGE_BYTES)
    return (full[: total - start] for start in range(0, total, MESSAGE_BYTES))


def main(users: int, cache: int, payload: int) -> None:
    """Fork a server and `users` users, send each `cache` bytes, broadcast `payload` bytes, and exit."""
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    wanted = 2 * users + 256
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard_limit < 0 else hard_limit, hard_limit))
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if (publisher := os.fork()) == 0:
            _publish(folder, users, cache, payload)
            os._exit(0)
        children = [publisher]
        for _ in range(users):
            if (child := os.fork()) == 0:
                _subscribe(folder, cache, payload)
                os._exit(0)
            children.append(child)
        statuses = [os.waitpid(child, 0)[1] for child in children]
    sys.exit(any(statuses))


def _publish(folder: str, users: int, cache: int, payload: int) -> None:
    """Be the server: wait for every user, send the caches, and then the broadcast."""
    context = zmq.Context()
    control, broadcast = _open(context, zmq.ROUTER), _open(context, zmq.XPUB)
    control.router_mandatory = broadcast.xpub_nodrop = broadcast.xpub_verbose = 1
    control.bind(f"ipc://{folder}/control")
    broadcast.bind(f"ipc://{folder}/broadcast")
    identities = [control.recv_multipart()[0] for _ in range(users)]
    for _ in range(users):
        broadcast.recv()
    for message in _messages(cache):
        for identity in identities:
            control.send_multipart([identity, message])
    for _ in range(users):
        control.recv_multipart()
    for message in _messages(payload):
        broadcast.send(message)
    for _ in range(users):
        control.recv_multipart()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
