from contextlib import suppress

import psutil
import pytest

from emulator.protocol.server.watchdog import Watchdog


@pytest.fixture
def idle_time(monkeypatch):
    """The timeout runs only while no thread of a user waits for a core, however busy the machine is."""
    tick, idle, last = Watchdog.tick, 0.0, None

    def anyone_works():
        with suppress(psutil.NoSuchProcess):
            threads = [each.id for child in psutil.Process().children(True) for each in child.threads()]
            return any(psutil.Process(thread).status() in ("running", "disk-sleep") for thread in threads)
        return True

    def tick_if_idle(self, now):
        nonlocal idle, last
        if last is None:
            idle = last = now
        elif now - last > 0.05:
            idle, last = idle + (0 if anyone_works() else min(now - last, 0.25)), now
            tick(self, idle)

    monkeypatch.setattr(Watchdog, "tick", tick_if_idle)
