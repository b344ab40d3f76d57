"""A server and hosts on a bridge, each in a network namespace that has no way out. Tests use it too.

Each namespace is held by a process that ends when this one does, so none can be left behind. It needs
iproute2 and util-linux, nftables for loss, and either root or the right to make a user namespace.
"""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

SERVER = 0
INTERFACE = "uplink"
GROUP = "239.255.77.1:5000"
# `ccemu`, which also says what the server's interface has sent when delivery begins.
METERED_CCEMU = [sys.executable, __file__]
METER_SAYS = "Sent before delivery: "
_PATH = os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin"


class Unavailable(Exception):
    """Raised if this machine lacks the tools or the rights to make network namespaces."""


class Lab:
    """Network namespaces on a private bridge: node 0 for the server, and nodes 1 to `hosts` for the hosts."""

    def __init__(self, hosts: int) -> None:
        if missing := [tool for tool in ("ip", "tc", "nft", "unshare", "nsenter") if not _find(tool)]:
            raise Unavailable(f"the lab needs {', '.join(missing)} (iproute2, nftables and util-linux)")
        self.hosts = range(1, hosts + 1)
        self._as_root = [] if os.geteuid() == 0 else ["--user", "--preserve-credentials"]
        with ExitStack() as self._holders:
            switch = self._hold(["unshare", "--net", *(["--map-root-user"] if self._as_root else [])])
            self._pids = [self._hold([*self._enter(switch), "unshare", "--net"]) for _ in range(hosts + 1)]
            self._wire(switch)
            self._holders = self._holders.pop_all()

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *_: object) -> None:
        self._holders.close()

    def _hold(self, unshare: list[str]) -> int:
        """Start an idle process that keeps a new namespace alive, and return its pid."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = subprocess.Popen([*unshare, "sh", "-c", "echo; read _"], text=True, **pipes)
        self._holders.enter_context(holder)
        if not holder.stdout.readline():
            raise Unavailable(f"cannot make a network namespace: {holder.stderr.read().strip()}")
        return holder.pid

    def _wire(self, switch: int) -> None:
        steps = ["link add name hub up type bridge mcast_snooping 0"]
        for node, pid in enumerate(self._pids):
            steps.append(f"link add name port{node} type veth peer name {INTERFACE} netns {pid}")
            steps.append(f"link set port{node} master hub up")
        self._run(switch, "ip -batch -", "\n".join(steps))
        for node, pid in enumerate(self._pids):
            address = f"address add {self.address(node)}/16 broadcast + dev {INTERFACE}"
            self._run(pid, "ip -batch -", f"link set lo up\n{address}\nlink set {INTERFACE} up")

    def _enter(self, pid: int) -> list[str]:
        return ["nsenter", "--target", str(pid), "--net", *self._as_root]

    def _run(self, pid: int, command: str, text: str = "") -> None:
        tool, *words = command.split()
        subprocess.run([*self._enter(pid), _find(tool), *words], input=text + "\n", text=True, check=True)

    def inside(self, node: int) -> list[str]:
        """The words that go before a command to run it there."""
        return self._enter(self._pids[node])

    def address(self, node: int) -> str:
        return f"10.77.{node // 250}.{node % 250 + 1}"

    def set_link(self, node: int, words: str) -> None:
        self._run(self._pids[node], f"ip link set {INTERFACE} {words}")

    def split_batches(self) -> None:
        """Have the server send single packets, as a wire carries them. Otherwise a batch counts as one."""
        self.set_link(SERVER, "gso_max_segs 1")

    def limit_rate(self, rate: str, queue: str = "latency 50ms") -> None:
        shaper = f"tbf rate {rate} burst 32kb {queue}"
        self._run(self._pids[SERVER], f"tc qdisc replace dev {INTERFACE} root {shaper}")

    def drop(self, node: int, share: float = 1.0, match: str = "") -> None:
        """Lose, at random, a share of the multicast datagrams that reach a node and meet nft's `match`."""
        chance = f"numgen random mod 10000 < {round(share * 10000)}" if share < 1 else ""
        rule = f"ip daddr 224.0.0.0/4 meta l4proto udp {match} {chance} drop"
        chain = f"chain arriving {{ type filter hook input priority 0; {rule}; }}"
        self._run(self._pids[node], "nft -f -", f"table ip lab {{ {chain}; }}")

    def members(self, node: int) -> int:
        """How many sockets there are bound to the group's port."""
        port = f":{int(GROUP.partition(':')[2]):04X} "
        return Path("/proc", str(self._pids[node]), "net/udp").read_text().count(port)

    def datagrams_received(self, node: int) -> int:
        """How many UDP datagrams the kernel has given to sockets there."""
        counters = Path("/proc", str(self._pids[node]), "net/snmp").read_text().split("\nUdp: ")[2]
        return int(counters.split()[0])

    def sent(self) -> int:
        """The bytes that the kernel has counted out of the server's interface."""
        return _sent(str(self._pids[SERVER]))


def _find(tool: str) -> str | None:
    return shutil.which(tool, path=_PATH)


def _sent(pid: str) -> int:
    counters = Path("/proc", pid, "net/dev").read_text().partition(f"{INTERFACE}:")[2]
    return int(counters.split()[8])


def _metered_ccemu() -> int:
    """Run `ccemu`, and print the interface's count of sent bytes when delivery begins."""
    from emulator.cli.main import main
    from emulator.reports.terminal.progress import TerminalObserver

    show = TerminalObserver.progress

    def progress(observer, step):
        if step.phase == "delivery":
            print(f"{METER_SAYS}{_sent('self')}", file=sys.stderr, flush=True)
            TerminalObserver.progress = show
        show(observer, step)

    TerminalObserver.progress = progress
    return main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(_metered_ccemu())
