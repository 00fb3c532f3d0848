"""Nobody passes on or outputs a message that it has not heard since it last started."""

from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.violations import Fouls


class Provenance:
    def __init__(self, holdings: Holdings, fouls: Fouls) -> None:
        self._holdings, self._foul = holdings, fouls.add

    def check_traffic(self, logged: LoggedRound) -> None:
        holdings = self._holdings
        for _, node in logged.crashes:
            holdings.forget(node)
        if logged.opaque:
            # The sender keeps the payload too, and sees what its receivers do to it.
            senders = {entry[1] for entry in logged.transmits if entry[0] in logged.opaque}
            holdings.in_doubt |= senders | {node for _, node, sender in logged.receives if sender in senders}
        for line, node, item, parts in logged.bundles:
            if item in holdings.parts:
                self._foul(line, f"bundle {item} is made a second time.")
                continue
            self._check_held(line, node, parts, "bundles")
            holdings.define(item, parts)
            holdings.give(node, [item])
        carried = {}
        for line, node, _, _, carries in logged.transmits:
            if carries:
                self._check_held(line, node, carries, "sends")
                carried[node] = carries
        if logged.bundles:
            self._check_sent(logged, carried)
        if carried:
            for _, node, sender in logged.receives:
                if sender in carried:
                    holdings.give(node, carried[sender])

    def check_outputs(self, logged: LoggedRound) -> None:
        for line, nodes, _, _, carries in logged.outputs:
            for node in nodes if carries and line not in logged.opaque else ():
                self._check_held(line, node, carries, "outputs")

    def _check_held(self, line: int, node: int, items: list[int], verb: str) -> None:
        for item in items:
            if not self._holdings.exists(item):
                self._foul(line, f"{{}} {verb} item {item}, which is no node's message and no bundle.", node)
            elif (origin := self._holdings.lacking(node, item)) is not None:
                heard = (
                    "has not heard since it crashed" if node in self._holdings.forgotten else "never heard"
                )
                self._foul(line, f"{{}} {verb} the message of {{}}, which it {heard}.", node, origin)

    def _check_sent(self, logged: LoggedRound, carried: dict[int, list[int]]) -> None:
        """A bundle's line comes when it is first on the air. Its parts' lines come before it."""
        on_air: dict[int, set[int]] = {}
        for line, node, item, parts in reversed(logged.bundles):
            if node not in on_air:
                on_air[node] = set(carried.get(node, ()))
            if item in on_air[node]:
                on_air[node].update(parts)
            else:
                self._foul(line, f"{{}} does not send bundle {item} in this round.", node, omission=True)
