"""Rederiving what each listener heard of packets that may last several rounds.

The model's rule is applied whenever a packet begins or is cut short, or the network changes. A packet's fate
at a listener is set by the first round in which the rule does not give it there. It is due in its last round.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any

from radiosim.common.text import some
from radiosim.logs.cursor import Cursor
from radiosim.logs.records import Collision, LoggedRound, Loss, Receive, Transmit
from radiosim.logs.referee.fates import COLLIDED, HEARD, LINK_GONE, TOO_WEAK, Fates
from radiosim.logs.referee.impairments import Impairment, objection_of
from radiosim.logs.referee.models import Model
from radiosim.logs.referee.violations import Violations, literal

_Claim = Receive[int] | Collision[int] | Loss[int]


class BusyRounds:
    """Counts the rounds in which each node listened while a packet was audible."""

    def __init__(self, nodes: int) -> None:
        self._audible, self._listening = [0] * nodes, [0] * nodes
        # Add the end of each interval, and subtract its start.
        self._rounds = [0] * nodes

    def change(self, round: int, nodes: Iterable[int], audible: int = 0, listening: int = 0) -> None:
        """From this round on, these nodes hear one packet more or fewer, or start or stop listening."""
        packets, is_listening, rounds = self._audible, self._listening, self._rounds
        for node in nodes:
            if packets[node] and is_listening[node]:
                rounds[node] += round
            packets[node] += audible
            is_listening[node] += listening
            if packets[node] and is_listening[node]:
                rounds[node] -= round

    def through(self, last_round: int) -> list[int]:
        """Each node's count, up to the end of this round."""
        columns = zip(self._rounds, self._audible, self._listening, strict=True)
        return [rounds + (last_round + 1) * bool(packets and on) for rounds, packets, on in columns]


class Packets:
    """Checks every ``receive``, ``collision`` and ``loss`` line, and that none is missing."""

    def __init__(
        self, cursor: Cursor, model: Model, impairments: Sequence[Impairment], violations: Violations
    ) -> None:
        self._cursor, self._model, self._impairments, self._report = (
            cursor,
            model,
            impairments,
            violations.add,
        )
        self._header, self._model_name = cursor.header, cursor.header.stages[0].name
        self._reach: dict[int, list[int]] = {}
        """By sender on the air: the nodes that it has a link to."""
        self._audible: dict[int, Collection[int]] = {}
        self._arriving: dict[int, list[int]] = defaultdict(list)
        """By node: the senders on the air that have a link to it."""
        self._followers: dict[int, list[int]] = {}
        """By sender on the air: the nodes that were listening and linked as its packet began."""
        self._fates: dict[int, Fates] = defaultdict(dict)
        """By node: the packets that it has listened to from their start."""
        self.busy = BusyRounds(cursor.header.nodes) if cursor.header.traffic and model.audible else None

    def check(self, logged: LoggedRound) -> None:
        """Apply a round, which must be the cursor's, and check its outcomes."""
        round, on_air = logged.round, self._cursor.on_air
        self._tune(logged)
        for packet in logged.cut_short:
            self._withdraw(packet.node, round)
            self._take_fates([packet])
        changed = bool(logged.links) or self._header.changes == "positions"
        if changed:
            self._relink(round)
        begun = [packet for packet in logged.transmits if on_air[packet.node] is packet]
        self._place(begun, round)
        listening = self._cursor.state.listening_since
        for sender in map(attrgetter("node"), begun):
            self._followers[sender] = [node for node in self._reach[sender] if listening[node]]
            for node in self._followers[sender]:
                self._fates[node][sender] = HEARD
        # Under no-collision, a crash can make another sender the lowest.
        if changed or logged.cut_short or (begun and not self._model.is_local):
            self._apply_model(on_air)
        elif begun:
            self._apply_model(packet.node for packet in begun)
        self._check_claims(logged, self._take_fates(logged.finished))
        for packet in logged.finished:
            self._withdraw(packet.node, round + 1)

    def _tune(self, logged: LoggedRound) -> None:
        for sleep in logged.sleeps:
            for node in sleep.nodes:
                self._fates.pop(node, None)
            if self.busy:
                self.busy.change(logged.round, sleep.nodes, listening=-1)
        if self.busy:
            for listen in logged.listens:
                self.busy.change(logged.round, listen.nodes, listening=1)

    def _place(self, packets: list[Transmit[int]], round: int) -> None:
        """Add these packets at the nodes that they reach."""
        hearers = self._cursor.network.hearers([packet.node for packet in packets]) if packets else ()
        for packet, nodes in zip(packets, map(list, hearers), strict=True):
            self._reach[packet.node] = nodes
            for node in nodes:
                self._arriving[node].append(packet.node)
            self._audible[packet.node] = self._model.audible(packet, nodes) if self._model.audible else nodes
            if self.busy:
                self.busy.change(round, self._audible[packet.node], audible=1)

    def _withdraw(self, sender: int, round: int) -> None:
        for node in self._reach.pop(sender):
            self._arriving[node].remove(sender)
        if self.busy:
            self.busy.change(round, self._audible[sender], audible=-1)

    def _relink(self, round: int) -> None:
        """Place the earlier packets again, on this round's links."""
        senders = list(self._reach)
        for sender in senders:
            self._withdraw(sender, round)
        self._place([self._cursor.on_air[sender] for sender in senders], round)

    def _apply_model(self, senders: Iterable[int]) -> None:
        """Update the fates at the nodes that these senders reach, or did reach."""
        nodes = {node for sender in senders for node in (*self._reach[sender], *self._followers[sender])}
        hopeful = [node for node in nodes if any(fate & HEARD for fate in self._fates[node].values())]
        reached = {node: self._arriving[node] for node in hopeful if self._arriving[node]}
        now = (
            dict(zip(reached, self._model.fates(self._cursor.on_air, reached), strict=True))
            if reached
            else {}
        )
        for node in hopeful:
            fates, news = self._fates[node], now.get(node, {})
            for sender, fate in fates.items():
                if fate & HEARD:
                    fates[sender] = fate & ~HEARD | news.get(sender, LINK_GONE)

    def _take_fates(self, packets: Iterable[Transmit[int]]) -> dict[int, Fates]:
        """Remove and return, by listener, the fates of packets that are over."""
        taken: dict[int, Fates] = defaultdict(dict)
        for packet in packets:
            for node in self._followers.pop(packet.node):
                if fate := self._fates[node].pop(packet.node, None):
                    taken[node][packet.node] = fate
        return taken

    def _check_claims(self, logged: LoggedRound, due: dict[int, Fates]) -> None:
        claims: list[Any] = [*logged.receives, *logged.collisions, *logged.losses]
        settled = set()
        for claim in sorted(claims, key=attrgetter("line")):
            if claim.node in settled:
                self._report(claim.line, "{} has a second outcome in one round.", claim.node)
            elif objection := self._objection(claim, due.pop(claim.node, {})):
                nodes = (claim.node,) if isinstance(claim, Collision) else (claim.node, claim.sender)
                self._report(claim.line, f"{_words(claim)}, {objection}", *nodes)
            settled.add(claim.node)
        for node, fates in due.items():
            packet = self._cursor.on_air[min(fates)]
            reason = "{} listened throughout this packet of {}, but the log has nothing of what it heard."
            self._report(packet.line, reason, node, packet.node, omission=True)

    def _objection(self, claim: _Claim, fates: Fates) -> str | None:
        """Why an outcome is wrong, given the fates of the packets that end at its listener."""
        if self._model.reaches_beyond_links:
            fates = fates | self._beyond_links(claim.node)
        if isinstance(claim, Collision):
            if not fates:
                return "but it has not listened throughout any packet of a neighbour that ends now."
            fits = HEARD not in fates.values() and any(fate & COLLIDED for fate in fates.values())
            return None if fits else self._rule(claim.node, fates)
        if claim.sender not in fates:
            return self._not_due(claim.node, claim.sender)
        cause, fate = getattr(claim, "cause", None), fates[claim.sender]
        if fate & (TOO_WEAK * (cause == self._model_name) | LINK_GONE * (cause == "link")):
            # A reception or a collision would be reported in its place.
            return (
                None
                if all(f & (TOO_WEAK | LINK_GONE) for f in fates.values())
                else self._rule(claim.node, fates)
            )
        if not fate & HEARD:
            return self._rule(claim.node, fates)
        if len(fates) > 1 and (other := self._heard_instead(claim, fates)) is not None:
            return f"but it must have heard {literal(self._header.topology.names[other])}."
        packet = self._cursor.on_air[claim.sender]
        return objection_of(self._impairments, packet.round, claim.round, claim.node, cause)

    def _heard_instead(self, claim: Receive[int] | Loss[int], fates: Fates) -> int | None:
        """A listener hears the lowest-numbered sender whose packet nothing destroys."""
        for sender in sorted(fates):
            if sender == claim.sender and isinstance(claim, Receive):
                break
            span = self._cursor.on_air[sender].round, claim.round
            if fates[sender] == HEARD and all(
                s.destroys(*span, claim.node) is False for s in self._impairments
            ):
                return sender
        return None

    def _beyond_links(self, node: int) -> Fates:
        """A user's model may give a node any packet that it listened to, linked or not."""
        cursor, since = self._cursor, self._cursor.state.listening_since[node]
        return {
            packet.node: HEARD | COLLIDED * any(cursor.during(packet)) | TOO_WEAK | LINK_GONE
            for packet in cursor.current.finished
            if 0 < since <= packet.round
        }

    def _not_due(self, node: int, sender: int) -> str:
        packet, since = self._cursor.on_air.get(sender), self._cursor.state.listening_since[node]
        if packet is None:
            return "but that node does not send in this round."
        if packet.last > self._cursor.current.round:
            return f"but that packet does not end until round {packet.last:,}."
        if not 0 < since <= packet.round:
            return f"but it has not listened since round {packet.round:,}, when that packet began."
        return f"but it had no link from that node in round {packet.round:,}, when the packet began."

    def _rule(self, node: int, fates: Fates) -> str:
        """What the model makes of the packets that end at a listener."""
        cursor, names = self._cursor, self._header.topology.names
        sender = min(fates, key=lambda sender: fates[sender] & -fates[sender])
        if fates[sender] & HEARD:
            outcome = "it hears the packet of {}"
        elif fates[sender] & COLLIDED:
            near = cursor.network.audible(node)
            others = [
                f"{names[p.node]} (line {p.line})"
                for p in cursor.during(cursor.on_air[sender])
                if p.node in near
            ]
            outcome = (
                f"the packet of {{}} is spoiled by {literal(some(others, 4)) or 'interference from afar'}"
            )
        else:
            outcome = (
                "the packet of {} is too weak" if fates[sender] & TOO_WEAK else "the link from {} went down"
            )
        return literal(f"but under {self._model_name} {outcome.format(names[sender])}.")


def _words(claim: _Claim) -> str:
    if isinstance(claim, Loss):
        return f"{{}} loses the message from {{}} to {literal(claim.cause)}"
    return "{} has a collision" if isinstance(claim, Collision) else "{} hears {}"
