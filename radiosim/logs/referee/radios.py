"""The rules of a radio: it sends, listens or sleeps, one at a time, and one that is off does nothing."""

from collections.abc import Mapping

from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.violations import Violations


class Radios:
    """Checks what each radio does, and knows which are ``listening``."""

    def __init__(self, nodes: int, outages: Outages, violations: Violations) -> None:
        self._outages, self._report = outages, violations.add
        self.listening = bytearray(nodes)
        self._phases: set[str] = set()

    def check(self, logged: LoggedRound) -> Mapping[int, int]:
        """Check a round, and return the line of each sender's transmission."""
        self._outages.check(logged)
        self._check_listening(logged)
        senders: dict[int, int] = {}
        for sent in logged.transmits:
            line, node = sent.line, sent.node
            if node in self._outages.down:
                self._report(line, f"{{}} sends {self._outages.why_off(node)}.", node)
            elif self.listening[node]:
                self._report(line, "{} sends while it listens, but radios are half-duplex.", node)
            elif node in senders:
                self._report(line, "{} sends twice in one round.", node)
            senders.setdefault(node, line)
        if self._outages.down:
            self._check_nodes_that_are_off(logged)
        for phase in logged.phases:
            if phase.name in self._phases:
                self._report(phase.line, f"the phase {phase.name} starts a second time.")
            elif not senders:
                reason = f"the phase {phase.name} starts in a round without a transmission."
                self._report(phase.line, reason, omission=True)
            self._phases.add(phase.name)
        return senders

    def _check_listening(self, logged: LoggedRound) -> None:
        report, listening, down = self._report, self.listening, self._outages.down
        for sleep in logged.sleeps:
            for node in sleep.nodes:
                if not listening[node]:
                    report(sleep.line, "{} stops listening, but it was not listening.", node)
                listening[node] = 0
        for crash in logged.crashes:
            if listening[crash.node]:
                report(crash.line, "{} crashes, but no line stops its listening.", crash.node, omission=True)
            listening[crash.node] = 0
        for listen in logged.listens:
            for node in listen.nodes:
                if node in down:
                    report(listen.line, f"{{}} listens {self._outages.why_off(node)}.", node)
                elif listening[node]:
                    report(listen.line, "{} starts to listen, but it was listening already.", node)
                listening[node] = 1

    def _check_nodes_that_are_off(self, logged: LoggedRound) -> None:
        acts = [(note.line, note.node, "writes a note") for note in logged.notes]
        acts += [(output.line, node, "outputs") for output in logged.outputs for node in output.nodes]
        for line, node, verb in acts:
            if not self._outages.is_up_after(logged.round, node, line):
                self._report(line, f"{{}} {verb} {self._outages.why_off(node)}.", node)
