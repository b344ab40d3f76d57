"""Who made a request: the first address of a chain of proxies, without its port."""

import re
from collections.abc import Mapping, Sequence

from emulator.workloads.logs.values import CachedParser

# No more of a field is looked at. A chain's first address is within it.
_LONGEST = 300
_IP_ADDRESS = re.compile(r"\d{1,3}(\.\d{1,3}){3}|[\da-f]{0,4}(:[\da-f]{0,4}){2,7}(%\w+)?", re.IGNORECASE)
# An address or a host's name with a port. After IPv6 without brackets, only five digits are surely a port.
_WITH_PORT = re.compile(r"\[([^\]]+)\]:\d+|([\w-]+(?:\.[\w-]+)+):\d{1,5}|([\da-fA-F:]+[\da-fA-F]):\d{5}")


def client_texts(fields: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """The text that names each line's client: what a proxy `forwarded` for if that is an address, or else
    whoever connected. It is empty if the log has neither.
    """
    if "forwarded" not in fields or "client" not in fields:
        return fields.get("client") or fields.get("forwarded", ())
    address_in = CachedParser(forwarded_client)
    pairs = zip(fields["forwarded"], fields["client"], strict=True)
    return [address_in[forwarded] or direct for forwarded, direct in pairs]


def parse_client(text: str) -> str:
    """Who asked: the first of a chain of proxies, without a port. An id that is no address stays as it is.

    >>> [parse_client(each) for each in ("192.0.2.1:4711, 10.0.0.1", "[::1]:80", "user:7", "Lee, Ann")]
    ['192.0.2.1', '::1', 'user:7', 'Lee, Ann']
    """
    text = text.strip()
    return text if text.replace(".", "").isalnum() else forwarded_client(text) or _first_host(text)


def forwarded_client(text: str) -> str:
    """The first IP address in a header such as X-Forwarded-For, without a port. It is "" if none is first."""
    hosts = (_bare_host(each) for each in text[:_LONGEST].split(","))
    first = next((host for host in hosts if host.lower() != "unknown"), "")
    is_address = _IP_ADDRESS.fullmatch(first) and ("." in first or "::" in first or first.count(":") == 7)
    return first if is_address else ""


def _first_host(text: str) -> str:
    first = _bare_host(text.partition(",")[0][:_LONGEST])
    return first if re.fullmatch(r"[\w-]+(\.[\w-]+)+", first) else text


def _bare_host(text: str) -> str:
    text = text.strip(" \t\"'()")
    if found := _WITH_PORT.fullmatch(text):
        text = found[1] or found[2] or found[3]
    text = text.strip("[]")
    return _bare_host(text.removeprefix("::ffff:")) if text.startswith("::ffff:") and "." in text else text
