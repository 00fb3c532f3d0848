"""The rules of a radio: it sends, listens or sleeps, one at a time, and one that is off does nothing."""

from collections.abc import Mapping

from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.violations import Fouls


class Radios:
    def __init__(self, nodes: int, outages: Outages, fouls: Fouls) -> None:
        self._outages, self._fouls = outages, fouls
        self.listening = bytearray(nodes)
        self._phases: set[str] = set()

    def check(self, logged: LoggedRound) -> Mapping[int, int]:
        """Apply a round's changes, and give the line of each sender."""
        foul, listening, outages = self._fouls.add, self.listening, self._outages
        outages.check(logged)
        down = outages.down
        for line, nodes in logged.sleeps:
            for node in nodes:
                if not listening[node]:
                    foul(line, "{} stops listening, but it was not listening.", node)
                listening[node] = 0
        for line, node in logged.crashes:
            if listening[node]:
                foul(line, "{} crashes, but no line stops its listening.", node, omission=True)
            listening[node] = 0
        for line, nodes in logged.listens:
            for node in nodes:
                if node in down:
                    foul(line, f"{{}} listens {outages.why_off(node)}.", node)
                elif listening[node]:
                    foul(line, "{} starts to listen, but it was listening already.", node)
                listening[node] = 1
        senders: dict[int, int] = {}
        for line, node, _, _, _ in logged.transmits:
            if node in down:
                foul(line, f"{{}} sends {outages.why_off(node)}.", node)
            elif listening[node]:
                foul(line, "{} sends while it listens, but radios are half-duplex.", node)
            elif node in senders:
                foul(line, "{} sends twice in one round.", node)
            senders.setdefault(node, line)
        if down:
            for line, node, _, _ in logged.notes:
                if not outages.is_up_after(logged.round, node, line):
                    foul(line, f"{{}} writes a note {outages.why_off(node)}.", node)
            for line, nodes, _, _, _ in logged.outputs:
                for node in nodes:
                    if not outages.is_up_after(logged.round, node, line):
                        foul(line, f"{{}} outputs {outages.why_off(node)}.", node)
        for line, name, _ in logged.phases:
            if name in self._phases:
                foul(line, f"the phase {name} starts a second time.")
            elif not senders:
                foul(line, f"the phase {name} starts in a round without a transmission.", omission=True)
            self._phases.add(name)
        return senders
