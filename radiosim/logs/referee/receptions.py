"""Rederiving what each listener heard, from the graph and the transmissions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from radiosim.common.text import some
from radiosim.logs.cursor import Cursor
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.fates import Reached, Senders
from radiosim.logs.referee.impairments import impairment_of, objection_of
from radiosim.logs.referee.models import Allowed, Model, model_of
from radiosim.logs.referee.packets import Packets
from radiosim.logs.referee.radios import Radios
from radiosim.logs.referee.violations import Violations, literal


class Receptions:
    """Checks every ``receive``, ``collision`` and ``loss`` line, and that none is missing.

    It settles each round by itself, and leaves logs with long packets, and ``lora``, to ``Packets``.
    """

    def __init__(self, cursor: Cursor, radios: Radios, violations: Violations) -> None:
        header, self._cursor, self._radios, self._report = cursor.header, cursor, radios, violations.add
        self._header, self._network, self._violations = header, cursor.network, violations
        first, *rest = header.stages
        self._impairments = [impairment_of(stage, header) for stage in rest]
        self._any_link = any(stage.unchecked and stage.name != "wake" for stage in self._impairments)
        """Whether an impairment may destroy the first sender's message, and leave another's to be heard."""
        model = model_of(first, header, cursor.network)
        self._model_name, self._model = (
            first.name,
            model._replace(allowed=partial(self._noting_gaps, model))
            if first.name == "concurrent"
            else model,
        )
        self.packets = Packets(cursor, self._model, self._impairments, violations)
        self._senders: Mapping[int, int] = {}
        self._reached: dict[int, list[int]] = {}

        gaps = (self._model.unchecked, *(stage.unchecked for stage in self._impairments))
        self.unchecked = list(dict.fromkeys(filter(None, gaps)))
        self.checked = [
            "only listeners hear, only from senders, one message at most, and none is passed over"
            if self._model.unchecked
            else f"every reception and collision, rederived under {first.name}"
        ]
        if self._impairments:
            self.checked.append("each loss is of a message that had arrived, and has a possible cause")
        if exact := dict.fromkeys(stage.name for stage in self._impairments if not stage.unchecked):
            self.checked.append(f"every effect of {', '.join(exact)}")

    def check(self, logged: LoggedRound, senders: Mapping[int, int]) -> None:
        """Check a round's outcomes. ``senders`` maps each sender to the line of its transmission."""
        if self._header.format > 2 or self._model.own_fates:
            # It relies on the radios having kept their rules.
            if not self._violations.first:
                self.packets.check(logged)
            return
        listening = self._radios.listening
        reached: dict[int, list[int]] = {}
        for sender, hearers in zip(senders, self._network.hearers(senders) if senders else (), strict=True):
            for node in hearers:
                if listening[node]:
                    reached.setdefault(node, []).append(sender)
        self._senders, self._reached = senders, reached
        unsettled = self._allowed() if reached else {}

        # In the order of their lines, so that of two claims about one listener the second is reported.
        claims: list[Any] = [*logged.receives, *logged.collisions, *logged.losses]
        settled = set()
        for claim in sorted(claims, key=attrgetter("line")):
            line, node, sender, cause = (
                claim.line,
                claim.node,
                getattr(claim, "sender", -1),
                getattr(claim, "cause", None),
            )
            if node in settled:
                self._report(line, "{} has a second outcome in one round.", node)
            elif allowed := unsettled.pop(node, None) or self._unreached(line, node, sender):
                self._check_claim(logged.round, allowed, line, node, sender, cause)
            settled.add(node)
        for node in unsettled:
            line = min(senders[sender] for sender in reached[node])
            reason = (
                f"{{}} listened while {self._sending_near(node)}, but the log has nothing of what it heard."
            )
            self._report(line, reason, node, omission=True)

    def _allowed(self) -> dict[int, Allowed]:
        answers = self._model.allowed(self._cursor.on_air, self._reached)
        if self._model.gives_all and not self._any_link:
            answers = (a._replace(hears=[min(a.hears)]) if len(a.hears) > 1 else a for a in answers)
        return dict(zip(self._reached, answers, strict=True))

    def _noting_gaps(self, model: Model, senders: Senders, reached: Reached) -> Iterator[Allowed]:
        for allowed in model.allowed(senders, reached):
            if allowed.unchecked and allowed.unchecked not in self.unchecked:
                self.unchecked.append(allowed.unchecked)
            yield allowed

    def _unreached(self, line: int, node: int, sender: int) -> Allowed | None:
        """Judge a claim about a node that was not listening, or that no neighbour sent to."""
        if node in self._senders:
            self._report(line, "{} hears while it sends, but radios are half-duplex.", node)
        elif not self._radios.listening[node]:
            self._report(line, "{} hears something, but it is not listening.", node)
        elif self._model.reaches_beyond_links:
            return Allowed(self._senders, len(self._senders) > 1)
        elif sender in self._senders and not self._header.is_plain:
            self._report(line, f"{{}} hears {{}}, {self._no_link()}", node, sender)
        else:
            self._report(line, "{} hears something, but no neighbour of it sends.", node)
        return None

    def _no_link(self) -> str:
        header = self._header
        if header.changes == "positions":
            return "but they are out of range in this round."
        if header.changes:
            return "but that link is down in this round."
        return "but no link points that way." if header.directed else "but they are not neighbours."

    def _check_claim(
        self, round: int, allowed: Allowed, line: int, node: int, sender: int, cause: str | None
    ) -> None:
        """Check one outcome. A collision has the sender -1, and only a loss has a cause."""
        if cause is None and sender in allowed.hears and not self._impairments:
            return
        if sender < 0:
            if not allowed.collides:
                self._report(line, f"{{}} has a collision, {self._objection(node, allowed)}", node)
            return
        if cause == self._model_name and sender in allowed.too_weak:
            return
        claim = "{} hears {}" if cause is None else f"{{}} loses the message from {{}} to {literal(cause)}"
        if sender not in self._senders:
            self._report(line, f"{claim}, but that node does not send in this round.", node, sender)
        elif sender not in allowed.hears:
            near: Sequence[int] = self._reached.get(node, ())
            why = self._objection(node, allowed) if sender in near else self._no_link()
            self._report(line, f"{claim}, {why}", node, sender)
        elif why_not := objection_of(self._impairments, round, round, node, cause):
            self._report(line, f"{claim}, {why_not}", node, sender)

    def _objection(self, node: int, allowed: Allowed) -> str:
        names = self._header.topology.names
        if allowed.hears:
            outcome = f"it hears {some([names[v] for v in allowed.hears], 3)}"
        else:
            outcome = "that is a collision" if allowed.collides else "the signal is too weak"
        rule = (
            "a collision takes two senders"
            if self._model.unchecked
            else f"under {self._model_name} {outcome}"
        )
        return f"but {self._sending_near(node)}, and {literal(rule)}."

    def _sending_near(self, node: int) -> str:
        names, near = self._header.topology.names, self._reached.get(node, ())
        listed = some([f"{names[sender]} (line {self._senders[sender]})" for sender in near], 4)
        return literal(f"its neighbour{'s' * (len(near) > 1)} {listed} sent") if near else "no neighbour sent"
