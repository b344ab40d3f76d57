"""The namespace helper: it makes a run's private network, and hands out UDP sockets that are inside it.

`python namespace.py DESCRIPTOR`, of a listening unix socket. It prints an empty line, or why it could make no
network, and exits when its standard input closes. The network has only a loopback interface, and goes with
its last socket. This is a program of its own because only a process with one thread can make a namespace.
"""

import ctypes
import fcntl
import os
import select
import socket
import struct
import sys
from contextlib import suppress

_CLONE_NEWNET, _CLONE_NEWUSER = 0x4000_0000, 0x1000_0000
_SIOCSIFFLAGS, _IFF_UP = 0x8914, 1


def _enter_new_network() -> None:
    """Move this process to a new network namespace, and bring its loopback interface up."""
    unshare = ctypes.CDLL(None, use_errno=True).unshare
    if unshare(_CLONE_NEWNET) and unshare(_CLONE_NEWUSER | _CLONE_NEWNET):  # The first needs root.
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        fcntl.ioctl(handle, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))


def main(descriptor: int) -> None:
    """Make the network, then give a new UDP socket in it to each client of the unix socket `descriptor`."""
    try:
        _enter_new_network()
    except OSError as error:
        print(error.strerror, flush=True)
        return
    print(flush=True)
    requests = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([sys.stdin, requests], [], [])[0]:
        client, inside = requests.accept()[0], socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        with client, inside, suppress(ConnectionError):  # A client that has died is reported by its host.
            socket.send_fds(client, [b"\0"], [inside.fileno()])


if __name__ == "__main__":
    main(int(sys.argv[1]))
