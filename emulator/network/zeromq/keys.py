"""Who may connect: CURVE keys and their files, or a password on loopback. Keys are text, in Z85."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import zmq
from zmq.utils import z85

from emulator.common.errors import InputError
from emulator.network.zeromq.sockets import Options, Socket


class ServerKeys(NamedTuple):
    """A server's secret CURVE key, and the public keys of the clients that it admits."""

    secret: str
    allowed: frozenset[str]

    def server_options(self) -> Options:
        return {zmq.CURVE_SECRETKEY: self.secret, zmq.CURVE_SERVER: 1}


class ClientKeys(NamedTuple):
    """A client's CURVE key pair, and the public key of the server that it connects to."""

    public: str
    secret: str
    server: str

    def options(self) -> Options:
        return dict(zip((zmq.CURVE_PUBLICKEY, zmq.CURVE_SECRETKEY, zmq.CURVE_SERVERKEY), self, strict=True))


class Password(NamedTuple):
    """A secret that keeps strangers off a loopback port. Unlike CURVE, it costs nothing for each byte.

    It is sent in the clear, which only root could overhear there.
    """

    secret: str
    name: str = "ccemu"

    def options(self) -> Options:
        return {zmq.PLAIN_USERNAME: self.name, zmq.PLAIN_PASSWORD: self.secret}

    def server_options(self) -> Options:
        return {zmq.PLAIN_SERVER: 1}


@contextmanager
def admitting_only(
    keys: ServerKeys | Password, context: zmq.Context[Socket], notify: Callable[[str], None]
) -> Iterator[None]:
    """Within the block, the context's sockets that have `keys.server_options()` refuse all other clients."""
    from zmq.auth.thread import ThreadAuthenticator

    authenticator = ThreadAuthenticator(context)
    if isinstance(keys, Password):
        authenticator.configure_plain("*", {keys.name: keys.secret})
    else:

        def is_allowed(_domain: str, key: bytes) -> bool:
            if key.decode() not in keys.allowed:
                notify(f"refused a client: its key {key.decode()} is not among the allowed keys")
            return key.decode() in keys.allowed

        authenticator.configure_curve_callback("*", SimpleNamespace(callback=is_allowed))
    authenticator.start()
    try:
        yield
    finally:
        authenticator.stop()


def fresh_keys() -> tuple[ServerKeys, ClientKeys]:
    """New CURVE keys for one server and its clients, which are never written to disk."""
    return with_fresh_client(ServerKeys(zmq.curve_keypair()[1].decode(), frozenset()))


def with_fresh_client(server: ServerKeys) -> tuple[ServerKeys, ClientKeys]:
    """A server's keys that admit one more client, and that client's new keys."""
    client, client_secret = (key.decode() for key in zmq.curve_keypair())
    server_public = zmq.curve_public(server.secret.encode()).decode()
    return server._replace(allowed=server.allowed | {client}), ClientKeys(
        client, client_secret, server_public
    )


def write_keys(folder: Path, clients: int) -> list[Path]:
    """Make the key folders `server`, `client-0`, `client-1`, ... in `folder`, and return the new ones.

    Each is all that its holder needs. An existing `server` is kept, and admits the new clients too.
    """
    from zmq.auth.certs import create_certificates

    server, allowed, made = folder / "server", folder / "server/allowed", []

    def is_unused(name: str) -> bool:
        return not ((folder / name).exists() or (allowed / f"{name}.key").exists())

    previous_mask = os.umask(0o077)
    try:
        if server.exists():
            read_server_keys(server, need_clients=False)
        else:
            allowed.mkdir(parents=True)
            create_certificates(server, "server")
            made.append(server)
        for name in islice(filter(is_unused, (f"client-{number}" for number in count())), clients):
            client = folder / name
            client.mkdir()
            create_certificates(client, "client")
            (client / "server.key").write_bytes((server / "server.key").read_bytes())
            (allowed / f"{name}.key").write_bytes((client / "client.key").read_bytes())
            made.append(client)
    except OSError as error:
        raise InputError(f"cannot write keys to {error.filename or folder}: {error.strerror}") from None
    finally:
        os.umask(previous_mask)
    return made


def read_server_keys(folder: Path, need_clients: bool = True) -> ServerKeys:
    """The keys in a server's folder, as `write_keys` made it."""
    _, secret = _read_pair(folder / "server.key_secret")
    allowed = frozenset(_read(path)[0] for path in (folder / "allowed").glob("*.key"))
    if need_clients and not allowed:
        raise InputError(f"{folder / 'allowed'} holds no client's .key file, so nobody could join")
    return ServerKeys(secret, allowed)


def read_client_keys(folder: Path) -> ClientKeys:
    """The keys in a client's folder, as `write_keys` made it."""
    return ClientKeys(*_read_pair(folder / "client.key_secret"), server=_read(folder / "server.key")[0])


def _read_pair(path: Path) -> tuple[str, str]:
    public, secret = _read(path)
    if secret is None or zmq.curve_public(secret.encode()).decode() != public:
        raise InputError(f"{path} does not hold the secret key that goes with its public key")
    return public, secret


def _read(path: Path) -> tuple[str, str | None]:
    """The public key in a key file, and the secret one if it is there too."""
    from zmq.auth.certs import load_certificate

    try:
        if not path.is_file():
            raise FileNotFoundError
        public, secret = load_certificate(path)
        if any(len(key) != 40 or len(z85.decode(key)) != 32 for key in (public, secret or public)):
            raise ValueError
    except FileNotFoundError:
        raise InputError(f"{path} is missing; give --keys a folder that `ccemu keys` makes") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception:  # The Z85 decoder raises several kinds.
        raise InputError(f"{path} is not a key file as `ccemu keys` writes them (plain ASCII)") from None
    return public.decode(), secret.decode() if secret else None
