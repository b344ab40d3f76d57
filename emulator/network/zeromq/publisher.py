"""The broadcast through ZeroMQ, which loses nothing and sends each subscriber a copy."""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress

import zmq

from emulator.network.broadcaster import RETRY_SECONDS, Broadcaster, Pacer
from emulator.network.zeromq.polling import is_readable
from emulator.network.zeromq.sockets import Socket
from emulator.protocol.actions import Publish
from emulator.protocol.server.roster import Peer, Roster

_SUBSCRIPTIONS_AT_ONCE = 4096


class Publisher(Broadcaster):
    """Sends the broadcast on a ZeroMQ XPUB socket, and passes on what users send up to it."""

    def __init__(self, roster: Roster, pacer: Pacer, publisher: Socket, address: str) -> None:
        super().__init__(roster, pacer)
        self._socket, self.sockets, self.address = publisher, [publisher], address
        # Each process's connection: its descriptor, and the inode that tells it from a later one there.
        self._connections: dict[Peer, tuple[int, int]] = {}

    def publish(self, action: Publish) -> Iterator[float]:
        yield from self._wait_for_link(len(action.frame) - action.simultaneous_bytes, action.pauses)
        while True:
            try:
                return self._socket.send(action.frame, zmq.NOBLOCK)
            except zmq.Again:  # The slowest user's queue is full.
                yield RETRY_SECONDS

    def poll(self, now: float) -> None:
        for _ in range(_SUBSCRIPTIONS_AT_ONCE):
            if not is_readable(self._socket):
                break
            frame = self._socket.recv(copy=False)
            if bytes(frame.buffer[:1]) != b"\x01":
                self._roster.medium.receive(frame.buffer)
                continue
            peer = self._roster.receive_subscription(frame.bytes[1:])
            if peer and self._roster.continues and peer not in self._connections:
                with suppress(OSError, zmq.ZMQError):
                    descriptor = int(frame.get(zmq.SRCFD))
                    self._connections[peer] = descriptor, os.fstat(descriptor).st_ino

    def drop(self, peer: Peer) -> None:
        """Shut the subscriber's connection, whose full queue would block all. ZeroMQ has no call for it."""
        descriptor, inode = self._connections.pop(peer, (-1, 0))
        with suppress(OSError), socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as connection:
            if os.fstat(connection.fileno()).st_ino == inode:
                connection.shutdown(socket.SHUT_RDWR)
