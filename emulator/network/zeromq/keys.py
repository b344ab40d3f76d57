"""CURVE keys: making them, reading them, and admitting only those that are listed."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth.certs import create_certificates, load_certificate
from zmq.utils import z85

from emulator.common.errors import InputError
from emulator.network.zeromq.sockets import ClientKeys


@dataclass(frozen=True)
class ServerKeys:
    """The server's pair, and the public keys of the clients that it admits, all in Z85."""

    public: str
    secret: str
    allowed: frozenset[str]


@dataclass(frozen=True)
class AllowList:
    """pyzmq's authenticator asks `callback` about each client. Without one, CURVE admits any key."""

    allowed: frozenset[str]
    notify: Callable[[str], None]

    def callback(self, _domain: str, key: bytes) -> bool:
        if key.decode() not in self.allowed:
            self.notify(f"refused a client: its key {key.decode()} is not among the allowed keys")
        return key.decode() in self.allowed


def fresh_keys() -> tuple[ServerKeys, ClientKeys]:
    """Keys for one job, never written to disk."""
    server, server_secret, client, client_secret = (
        key.decode() for _ in range(2) for key in zmq.curve_keypair()
    )
    return ServerKeys(server, server_secret, frozenset([client])), ClientKeys(client, client_secret, server)


def write_keys(folder: Path, clients: int) -> list[Path]:
    """Make `server` and `client-0`, `client-1`, ... in `folder`; each is all that its holder needs.

    If `server` is there already it is kept, and the new clients are added to its list.
    """
    server, made = folder / "server", []
    previous_mask = os.umask(0o077)
    try:
        if server.exists():
            read_server_keys(server, need_clients=False)
        else:
            (server / "allowed").mkdir(parents=True)
            create_certificates(server, "server")
            made.append(server)
        number = 0
        for _ in range(clients):
            while (folder / f"client-{number}").exists() or (
                server / f"allowed/client-{number}.key"
            ).exists():
                number += 1
            client = folder / f"client-{number}"
            client.mkdir()
            create_certificates(client, "client")
            (client / "server.key").write_bytes((server / "server.key").read_bytes())
            (server / f"allowed/{client.name}.key").write_bytes((client / "client.key").read_bytes())
            made.append(client)
    except OSError as error:
        raise InputError(f"cannot write keys to {error.filename or folder}: {error.strerror}") from None
    finally:
        os.umask(previous_mask)
    return made


def read_server_keys(folder: Path, need_clients: bool = True) -> ServerKeys:
    public, secret = _read_pair(folder / "server.key_secret")
    allowed = frozenset(_read(path)[0] for path in (folder / "allowed").glob("*.key"))
    if need_clients and not allowed:
        raise InputError(f"{folder / 'allowed'} holds no client's .key file, so nobody could join")
    return ServerKeys(public, secret, allowed)


def read_client_keys(folder: Path) -> ClientKeys:
    return ClientKeys(*_read_pair(folder / "client.key_secret"), server=_read(folder / "server.key")[0])


def _read_pair(path: Path) -> tuple[str, str]:
    public, secret = _read(path)
    if secret is None or zmq.curve_public(secret.encode()).decode() != public:
        raise InputError(f"{path} does not hold the secret key that goes with its public key")
    return public, secret


def _read(path: Path) -> tuple[str, str | None]:
    try:
        if not path.is_file():
            raise FileNotFoundError
        public, secret = load_certificate(path)
        if any(len(key) != 40 or len(z85.decode(key)) != 32 for key in (public, secret or public)):
            raise ValueError
    except FileNotFoundError:
        raise InputError(
            f"{path} is missing; give --keys one of the folders that `ccemu keys` makes"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception:  # The Z85 decoder raises several kinds.
        raise InputError(f"{path} is not a key file as `ccemu keys` writes them (plain ASCII)") from None
    return public.decode(), secret.decode() if secret else None
