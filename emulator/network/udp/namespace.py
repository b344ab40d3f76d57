"""Keeps a run's private network, which has only a loopback interface, and hands out sockets in it.

`python namespace.py DESCRIPTOR`, of a listening unix socket. It prints an empty line, or why it has no
network, and leaves when its standard input closes. The network goes with its last socket. It is a program of
its own because only a process with one thread can make a user namespace, and imports little so as to start
quickly.
"""

import _socket
import ctypes
import fcntl
import os
import select
import sys

_NEW_NETWORK, _NEW_USER = 0x4000_0000, 0x1000_0000
_SET_FLAGS, _UP = 0x8914, 1


def _make_network() -> None:
    unshare = ctypes.CDLL(None, use_errno=True).unshare
    if unshare(_NEW_NETWORK) and unshare(_NEW_USER | _NEW_NETWORK):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    handle = _socket.socket(_socket.AF_INET, _socket.SOCK_DGRAM)
    fcntl.ioctl(
        handle, _SET_FLAGS, (b"lo".ljust(16, b"\0") + _UP.to_bytes(2, sys.byteorder)).ljust(40, b"\0")
    )
    handle.close()


def _hand_out(doorway: _socket.socket) -> None:
    guest = _socket.socket(fileno=doorway._accept()[0])  # type: ignore[attr-defined]
    gift = _socket.socket(_socket.AF_INET, _socket.SOCK_DGRAM)
    try:
        rights = (_socket.SOL_SOCKET, _socket.SCM_RIGHTS, gift.fileno().to_bytes(4, sys.byteorder))
        guest.sendmsg([b"\0"], [rights])
    except ConnectionError:  # The guest has died, which its host reports.
        pass
    finally:
        guest.close()
        gift.close()


def main(descriptor: int) -> None:
    try:
        _make_network()
    except OSError as error:
        os.write(1, f"{error.strerror}\n".encode())
        return
    os.write(1, b"\n")
    doorway = _socket.socket(fileno=descriptor)
    while 0 not in select.select([0, descriptor], [], [])[0]:
        _hand_out(doorway)


if __name__ == "__main__":
    main(int(sys.argv[1]))
