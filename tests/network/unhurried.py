"""`ccemu` for a test that cuts off the host of users 10-14, and then makes a file named `cut`.

Timeouts run only from then on, and never while an answer is due from anyone else, however busy the machine.
"""

import os
import sys

from emulator.cli.main import main
from emulator.network.host import Host
from emulator.protocol.server.watchdog import Watchdog

tick, receive, ticked_at = Watchdog.tick, Host._receive, 0.0


def unhurried_tick(self, now):
    global ticked_at
    if now - ticked_at > self.interval:
        roster, clock, ticked_at = self._roster, self._roster.clock, now
        tick(self, self._last + 1.01 * self.interval)
        spared = [peer for peer in (*roster.hosts, *roster.processes) if peer.users.start < 10]
        owed = any(peer.pinged or (peer.is_host and clock - peer.heard_at > 1) for peer in spared)
        if owed or not os.path.exists("cut"):
            roster.clock = clock


async def unhurried_receive(self):
    while (message := await receive(self)) is None and not (
        "keys/client-1" in sys.argv and os.path.exists("cut")
    ):
        pass
    return message


if __name__ == "__main__":
    Watchdog.tick, Host._receive = unhurried_tick, unhurried_receive
    sys.exit(main())
