"""The rules of a radio: it sends, listens or sleeps, one at a time, and a crashed one does nothing."""

from collections.abc import Mapping

from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.fouls import Fouls


class Radios:
    def __init__(self, nodes: int, fouls: Fouls) -> None:
        self._fouls = fouls
        self.listening = bytearray(nodes)
        self.crashed: dict[int, int] = {}
        """The round of each crash."""
        self._phases: set[str] = set()

    def check(self, logged: LoggedRound) -> Mapping[int, int]:
        """Apply a round's changes, and give the line of each sender."""
        foul, listening, crashed = self._fouls.add, self.listening, self.crashed
        for line, nodes in logged.sleeps:
            for node in nodes:
                if not listening[node]:
                    foul(line, "{} stops listening, but it was not listening.", node)
                listening[node] = 0
        for line, node in logged.crashes:
            if node in crashed:
                foul(line, "{} crashes a second time.", node)
            elif listening[node]:
                foul(line, "{} crashes, but no line stops its listening.", node, omission=True)
            crashed[node], listening[node] = logged.round, 0
        for line, nodes in logged.listens:
            for node in nodes:
                if node in crashed:
                    foul(line, "{} listens after it has crashed.", node)
                elif listening[node]:
                    foul(line, "{} starts to listen, but it was listening already.", node)
                listening[node] = 1
        senders: dict[int, int] = {}
        for line, node, _, _, _ in logged.transmits:
            if node in crashed:
                foul(line, "{} sends after it has crashed.", node)
            elif listening[node]:
                foul(line, "{} sends while it listens, but radios are half-duplex.", node)
            elif node in senders:
                foul(line, "{} sends twice in one round.", node)
            senders.setdefault(node, line)
        if crashed:
            for line, node, _, _ in logged.notes:
                if node in crashed:
                    foul(line, "{} writes a note after it has crashed.", node)
            for line, nodes, _, _, _ in logged.outputs:
                for node in crashed.keys() & nodes:
                    foul(line, "{} outputs after it has crashed.", node)
        for line, name, _ in logged.phases:
            if name in self._phases:
                foul(line, f"the phase {name} starts a second time.")
            elif not senders:
                foul(line, f"the phase {name} starts in a round without a transmission.", omission=True)
            self._phases.add(name)
        return senders
