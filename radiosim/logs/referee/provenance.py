"""Nobody passes on or outputs a message that it has not heard since it last started."""

from collections.abc import Sequence

from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.violations import Violations


class Provenance:
    """Checks where each item came from, and keeps the holdings up to date."""

    def __init__(self, header: Header, holdings: Holdings, outages: Outages, violations: Violations) -> None:
        self._header, self._outages = header, outages
        self._holdings, self._report = holdings, violations.add

    def check_transmissions(self, logged: LoggedRound) -> None:
        """Check a round's bundles and payloads, and give them to the nodes that hear them."""
        holdings = self._holdings
        for crash in logged.crashes:
            holdings.forget(crash.node)
        if opaque := {sent.node for sent in logged.finished if sent.opaque}:
            # The sender keeps the payload too, and sees what its receivers do to it.
            holdings.in_doubt |= opaque | {heard.node for heard in logged.receives if heard.sender in opaque}
        for bundle in logged.bundles:
            if bundle.item in holdings.parts:
                self._report(bundle.line, f"bundle {bundle.item} is made a second time.")
                continue
            self._check_held(bundle.line, bundle.node, bundle.parts, "bundles")
            holdings.define(bundle.item, bundle.parts)
            holdings.give(bundle.node, [bundle.item])
        carried = {}
        for sent in logged.transmits:
            if sent.carries:
                self._check_held(sent.line, sent.node, sent.carries, "sends")
                carried[sent.node] = sent.carries
        if logged.bundles:
            self._check_sent(logged, carried)
        if logged.finished is not logged.transmits:
            carried = {sent.node: sent.carries for sent in logged.finished}
        for heard in logged.receives if carried else ():
            if heard.sender in carried:
                holdings.give(heard.node, carried[heard.sender])
        for message in logged.messages:
            holdings.arise()
            if self._outages.may_be_up_after(logged.round, message.node):
                holdings.give(message.node, [message.item])

    def check_outputs(self, logged: LoggedRound) -> None:
        """Check a round's outputs."""
        for output in logged.outputs:
            for node in output.nodes if output.carries and not output.opaque else ():
                self._check_held(output.line, node, output.carries, "outputs")

    def _check_held(self, line: int, node: int, items: Sequence[int], verb: str) -> None:
        for item in items:
            if not self._holdings.exists(item):
                reason = f"{{}} {verb} item {item}, which is no node's message and no bundle."
                self._report(line, reason, node)
            elif (origin := self._holdings.lacking(node, item)) is not None:
                heard = (
                    "has not heard since it crashed" if node in self._holdings.forgotten else "never heard"
                )
                what = f"message {origin}" if self._header.traffic else "the message of {}"
                nodes = [node] if self._header.traffic else [node, origin]
                self._report(line, f"{{}} {verb} {what}, which it {heard}.", *nodes)

    def _check_sent(self, logged: LoggedRound, carried: dict[int, Sequence[int]]) -> None:
        """A bundle is logged in the round in which it is first sent, after the bundles that it holds."""
        on_air: dict[int, set[int]] = {}
        for bundle in reversed(logged.bundles):
            line, node, item = bundle.line, bundle.node, bundle.item
            if node not in on_air:
                on_air[node] = set(carried.get(node, ()))
            if item in on_air[node]:
                on_air[node].update(bundle.parts)
            else:
                self._report(line, f"{{}} does not send bundle {item} in this round.", node, omission=True)
