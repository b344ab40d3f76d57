"""A shared cache's process: two sockets around `CacheProcess`."""

import os

import zmq
from zmq.backend import Socket, zmq_poll

from emulator.network.member_loop import READABLE, MemberLoop, receive_parts
from emulator.network.zeromq.sockets import Options, configure
from emulator.protocol.cache import CacheProcess
from emulator.protocol.messages.access import CacheAddress


class CacheLoop(MemberLoop):
    """The main loop of a cache process, which takes placement from the server and reads from the users."""

    def listen(self) -> None:
        """Bind the users' socket. If the run has keys, it encrypts with a pair that is made for it."""
        endpoint, key = self._connection.cache_endpoint.replace("{pid}", f"{os.getpid():x}"), b""
        options: Options = {zmq.BACKLOG: 4096}
        if zmq.CURVE_SERVERKEY in self._connection.credentials:
            key, secret = zmq.curve_keypair()
            options |= {zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVER: 1}
        self._users = configure(Socket(self._context, zmq.ROUTER), endpoint, options)
        self._users.bind(endpoint)
        self._watched.append((self._users, READABLE))
        address = CacheAddress(bytes(self._users.get(zmq.LAST_ENDPOINT)).decode(), key.decode())
        self._cache = CacheProcess(address, self._connection.scratch, os.getpid())

    def step(self, timeout_ms: int = -1) -> bool:
        for reply in self._cache.outbox:
            self._control.send(reply)
        self._cache.outbox.clear()
        for source, _ in zmq_poll(self._watched, timeout_ms):
            if isinstance(source, int):
                return False
            parts = receive_parts(source)
            if source is self._control:
                self._cache.receive_control(*parts)
            else:
                self._users.send(parts[0], zmq.SNDMORE)
                self._users.send(self._cache.answer(*parts[1:]), copy=False)
        return True
