"""The options with which `serve` and `cluster` send the broadcast by UDP multicast."""

from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from emulator.common.errors import InputError

if TYPE_CHECKING:
    from emulator.network.udp.medium import Medium
    from emulator.network.zeromq.endpoints import Endpoint

Group = Annotated[
    str | None,
    typer.Option(metavar="GROUP:PORT", help="Send delivery once, by UDP multicast, as to 239.255.0.1:5000."),
]
Interface = Annotated[
    str | None, typer.Option(metavar="NAME", help="The interface for multicast, by name or by address.")
]
Ttl = Annotated[
    int | None,
    typer.Option(min=0, max=255, help="Multicast's time to live. The default, 1, passes no router."),
]
Mtu = Annotated[
    int | None,
    typer.Option(metavar="BYTES", help="The largest multicast packet. By default, the interface's."),
]


class Multicast(NamedTuple):
    group: str | None
    interface: str | None
    ttl: int | None
    mtu: int | None

    def medium(self, listen: "Endpoint", encrypted: bool = True) -> "Medium | None":
        if self.group is None:
            if given := [name for name, value in self._asdict().items() if value is not None]:
                raise InputError(f"--{given[0]} has no effect without --multicast GROUP:PORT")
            return None
        from emulator.network.udp.listener import LOOPBACK
        from emulator.network.udp.medium import multicast_medium

        place, ttl = LOOPBACK if listen.is_local else listen.place, 1 if self.ttl is None else self.ttl
        return multicast_medium(self.group, place, self.interface, ttl, self.mtu, encrypted)
