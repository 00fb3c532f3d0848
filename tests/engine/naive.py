"""A simulator that visits every node in every round, and shares no code with the engine.

Its channel is a ``Model`` of test_reference.py, which gives each packet's fate at one listener in one round.
"""

from collections import Counter
from dataclasses import dataclass, field

from tests.support import HandRadio


@dataclass
class NaivePacket:
    payload: object
    first: int
    last: int
    fates: dict = field(default_factory=dict)
    """By listener that has listened throughout: "heard" so far, or why not."""


class NaiveRadio(HandRadio):
    def __init__(self, world, node):
        self.world, self.node, self.behind = world, node, world.now - 1
        self.snr_db = None
        self.busy_rounds = 0

    def transmit(self, payload, rounds=1):
        return "transmit", NaivePacket(payload, self.world.now, self.world.now + rounds - 1)

    @property
    def round(self):
        return self.world.now - self.behind

    @property
    def busy(self):
        world = self.world
        earlier = {
            sender: packet
            for sender, packet in world.on_air().items()
            if packet.first < world.now <= packet.last and not world.is_down(sender, world.now)
        }
        return world.hears_any(self.node, earlier)

    def next_message(self):
        queue = self.world.queues[self.node]
        return queue.pop(0) if queue else None


class World:
    """``links(round)`` is a set of (sender, listener). An outage is (node, first or 0, until)."""

    def __init__(self, n, links, model, program, labels, outages=(), arrivals=()):
        self.n, self.links, self.model, self.outages, self.arrivals = n, links, model, outages, arrivals
        self.program, self.labels = program, labels
        self.now, self.radios, self.programs, self.actions = 1, {}, {}, [("off", None)] * n
        self.queues = [[] for _ in range(n)]
        self.sent, self.sending, self.awake, self.busy = ([0] * n for _ in range(4))
        self.totals = Counter()

    def run(self, rounds, limit):
        self.arise(limit)
        for node in range(self.n):
            if not self.is_down(node, 0):
                self.start(node)
        for _ in range(rounds):
            self.switch_nodes()
            results = self.play()
            self.now += 1
            interrupted = self.arise(limit)
            for node, (kind, argument) in enumerate(list(self.actions)):
                if node in results:
                    self.advance(node, results[node])
                elif kind in ("listen", "sleep") and (
                    node in interrupted or argument == self.radios[node].round
                ):
                    self.advance(node, None)
        return self

    def is_down(self, node, round):
        return any(v == node and first <= round < (until or round + 1) for v, first, until in self.outages)

    def on_air(self):
        return {node: packet for node, (kind, packet) in enumerate(self.actions) if kind == "transmit"}

    def hears_any(self, node, packets):
        links = self.links(self.now) if packets else ()
        return any((sender, node) in links and self.model.audible(sender, node) for sender in packets)

    def arise(self, limit):
        arising = [(node, message) for round, node, message in self.arrivals if round == self.now <= limit]
        for node, message in arising:
            self.queues[node].append(message)
        return {node for node, _ in arising}

    def switch_nodes(self):
        for node in range(self.n):
            if self.is_down(node, self.now):
                self.actions[node], self.queues[node] = ("off", None), []
            elif self.is_down(node, self.now - 1):
                self.start(node)

    def start(self, node):
        self.radios[node] = NaiveRadio(self, node)
        self.programs[node] = self.program(self.radios[node], self.labels[node], None)
        self.advance(node, None)

    def advance(self, node, value):
        while True:
            kind, argument = self.actions[node] = self.resume(node, value)
            value = None
            if kind in ("transmit", "off") or argument is None or argument > self.radios[node].round:
                return

    def resume(self, node, value):
        try:
            return self.programs[node].send(value)
        except StopIteration:
            return "off", None

    def play(self):
        """Resolve one round, and return what each node whose action is over gets."""
        on_air, links, results = self.on_air(), self.links(self.now), {}
        for node, (kind, _) in enumerate(self.actions):
            if kind == "listen":
                self.follow(node, on_air, links)
                results |= self.settle(node, on_air)
                busy = self.hears_any(node, on_air)
                self.awake[node] += 1
                self.busy[node] += busy
                self.radios[node].busy_rounds += busy
            else:
                for packet in on_air.values():
                    packet.fates.pop(node, None)
        for sender, packet in on_air.items():
            self.sent[sender] += packet.first == self.now
            self.awake[sender] += 1
            self.sending[sender] += 1
            if packet.last == self.now:
                results[sender] = None
        return results

    def follow(self, node, on_air, links):
        near = {sender: packet for sender, packet in on_air.items() if (sender, node) in links}
        fates = self.model.fates(node, near, on_air, links) if near else {}
        for sender, packet in on_air.items():
            if packet.fates.get(node) == "heard" or (packet.first == self.now and sender in near):
                packet.fates[node] = fates.get(sender, "lost")

    def settle(self, node, on_air):
        ending = {s: p for s, p in on_air.items() if p.last == self.now and node in p.fates}
        heard = [sender for sender, packet in ending.items() if packet.fates[node] == "heard"]
        for sender in heard:
            if self.model.survives(sender, node, ending[sender]):
                self.radios[node].snr_db = self.model.snr_db(sender, node)
                return {node: ending[sender].payload}
        if not heard and any(packet.fates[node] == "collided" for packet in ending.values()):
            self.totals["collisions"] += 1
            return {} if self.model.noise is None else {node: self.model.noise}
        self.totals["losses"] += bool(ending)
        return {}
