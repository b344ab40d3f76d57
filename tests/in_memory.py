"""A server and its users joined by lists, with no sockets and no real clock."""

from emulator.common.errors import ProtocolError, RunError
from emulator.experiments.emulating.deployment import Deployment
from emulator.experiments.emulating.measurement import measure
from emulator.experiments.experiment import Experiment
from emulator.protocol.actions import GiveMedium, Keep, Publish, Send, Wait
from emulator.protocol.cache import CacheProcess
from emulator.protocol.link.medium import envelope
from emulator.protocol.link.meter import Meter
from emulator.protocol.messages.access import CacheAddress
from emulator.protocol.messages.admission import seats
from emulator.protocol.messages.wire import Kind, decode, encode_fields, encode_text
from emulator.protocol.server.server import Server
from emulator.protocol.user.process import UserProcess
from emulator.settings.run import Settings


def untouched(frame):
    return [frame]


def whole(action):
    return bytes(action.frame) + bytes(getattr(action, "body", b""))


def punctured(frame, holes):
    for start, stop in holes:
        frame = frame[:start] + b"?" * (stop - start) + frame[stop:]
    return frame


class Bench:
    """`tamper` turns each frame that the server sends into the frames that really go out.

    With a `udp`, `puncture` gives the holes that each process finds in a message's repairable bytes.
    """

    def __init__(self, tamper=untouched, udp=None, puncture=None, **settings):
        self.experiment = Experiment(Settings.parse(settings))
        self.deployment = Deployment(self.experiment, local_users=0, udp=udp)
        self.server = Server(self.deployment.job(keep_files=True), clock=lambda: 0.0)
        self.roster, self.tamper, self.puncture = self.server.roster, tamper, puncture
        self.meter = Meter(self.experiment.setup.link.header, self.experiment.topology.antennas)
        self.kept, self.sent, self._piece = {}, [], b""
        tickets = self._join(Kind.JOIN, self.experiment.parameters.K, self.deployment.terms.users_per_process)
        self.users = {ticket: UserProcess(ticket, self.deployment.storage.users) for ticket in tickets}
        self.topics = {ticket: set() for ticket in self.users}
        tickets = self._join(Kind.JOIN_CACHES, caches, 1) if (caches := self.roster.caches) else []
        self.caches = {
            ticket: CacheProcess(CacheAddress("here"), self.deployment.storage.server) for ticket in tickets
        }

    def _join(self, kind, count, per_process):
        self.roster.receive(
            b"host" if kind is Kind.JOIN else b"caches", [encode_fields(kind, users=count, host="here")]
        )
        secret = decode(self.roster.outbox.pop().frame).fields(first=int, secret=str)["secret"]
        return [ticket for ticket, _ in seats(0, count, per_process, secret)]

    def run(self):
        error = None
        try:
            for action in self.server.actions():
                self._perform(action)
        except RunError as failure:
            error = str(failure)
        return measure(self.deployment, self.server, self.meter, error)

    def _perform(self, action):
        if isinstance(action, GiveMedium):
            self.collect()
            if (message := self.roster.medium.take(action.identity)) is None:
                raise RunError("stalled")
            action = Publish(message)
        if isinstance(action, Send | Publish):
            for frame in self.tamper(whole(action)):
                self.sent.append(frame)
                if isinstance(action, Send):
                    self.meter.sent(frame)
                    if action.identity in self.users:
                        self._deliver(self.users[action.identity], "receive_control", frame)
                    elif action.identity in self.caches:
                        self.caches[action.identity].receive_control(frame)
                    continue
                self.meter.published(frame)
                for ticket, user in self.users.items():
                    if frame[:4] in self.topics[ticket]:
                        holes = (
                            self.puncture(action.repairable) if self.puncture and action.repairable else ()
                        )
                        self._deliver(user, "receive_broadcast", punctured(frame, holes), holes=holes)
        elif isinstance(action, Keep):
            self._piece += action.piece
            if not action.piece:
                self.kept[action.user, action.name], self._piece = self._piece, b""
        elif isinstance(action, Wait) and not self.collect():
            raise RunError("stalled")

    def _deliver(self, user, method, *arguments, **options):
        try:
            getattr(user, method)(*arguments, **options)
            while user.busy:
                user.work()
        except ProtocolError as error:
            user.outbox.append(encode_text(Kind.FAILED, str(error)))

    def collect(self):
        anything = False
        for ticket, cache in self.caches.items():
            while cache.outbox:
                anything = self.roster.receive(ticket, [cache.outbox.pop(0)])
        for ticket, user in self.users.items():
            while user.reads:
                number, request = user.reads.pop(0)
                self._deliver(
                    user, "receive_from_cache", number, list(self.caches.values())[number].answer(request)
                )
            while user.transmissions:
                sender, message = user.transmissions.pop(0)
                self.roster.medium.receive(envelope(ticket) + message)
                sender.note_sent(message)
            frames, changes, user.outbox, user.subscriptions = user.outbox, user.subscriptions, [], []
            for frame in frames:
                self.roster.receive(ticket, [frame])
                self.meter.received(frame)
            for subscribe, prefix in changes:
                if subscribe:
                    self.topics[ticket].add(prefix)
                    self.roster.receive_subscription(prefix)
                else:
                    self.topics[ticket].remove(prefix)
            anything = anything or bool(frames or changes)
        return anything


def emulate(tamper=untouched, **settings):
    return Bench(tamper, **settings).run()


def once(kind, change, skip=0):
    """A `tamper` that applies `change` to one frame of `kind`."""
    seen = []

    def tamper(frame):
        if frame[7] == kind:
            seen.append(frame)
            if len(seen) == skip + 1:
                return change(frame)
        return [frame]

    return tamper


def dropped(frame):
    return []


def repeated(frame):
    return [frame, frame]


def corrupted(frame):
    return [frame[:24] + bytes([frame[24] ^ 1]) + frame[25:]]
