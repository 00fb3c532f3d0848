"""The rules of a radio: it sends, listens or sleeps, one at a time, and one that is off does nothing."""

from collections.abc import Mapping

from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.violations import Violations


class Radios:
    """Checks what each radio does, and knows which are ``listening``."""

    def __init__(self, nodes: int, outages: Outages, violations: Violations) -> None:
        self._outages, self._report = outages, violations.add
        self.listening = bytearray(nodes)
        self._sending_until: dict[int, int] = {}
        """By node: the last round of its latest long packet."""
        self._phases: set[str] = set()

    def check(self, logged: LoggedRound) -> Mapping[int, int]:
        """Check a round, and return the line of each sender's transmission."""
        self._outages.check(logged)
        if self._sending_until:
            self._check_nodes_that_send(logged)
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
            if sent.rounds > 1:
                self._sending_until[node] = sent.last
        if self._outages.down or self._sending_until:
            self._check_notes_and_outputs(logged)
        for phase in logged.phases:
            if phase.name in self._phases:
                self._report(phase.line, f"the phase {phase.name} starts a second time.")
            elif not senders:
                reason = f"the phase {phase.name} starts in a round without a transmission."
                self._report(phase.line, reason, omission=True)
            self._phases.add(phase.name)
        return senders

    def check_ending(self, ending: Ending, header: Header) -> None:
        """Check that no packet is left on the air, and that a log of format 3 needed it."""
        if ending.halt_line and not (ending.stopped or ending.hit_round_limit):
            for node, last in self._sending_until.items():
                if last > ending.last_round:
                    self._report(ending.halt_line, "the run halts, but {} is still sending.", node)
        if ending.halt_line and header.format == 3 and not (header.traffic or self._sending_until):
            self._report(header.line, "the log has format 3, but nothing in it needs that.")

    def _check_nodes_that_send(self, logged: LoggedRound) -> None:
        for packet in logged.cut_short:
            self._sending_until[packet.node] = 0
        acts = [(sent.line, sent.node, "sends again") for sent in logged.transmits]
        acts += [(listen.line, node, "listens") for listen in logged.listens for node in listen.nodes]
        for line, node, verb in acts:
            if (last := self._sending_until.get(node, 0)) >= logged.round:
                self._report(line, f"{{}} {verb}, but its packet is on the air until round {last:,}.", node)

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

    def _check_notes_and_outputs(self, logged: LoggedRound) -> None:
        acts = [(note.line, note.node, "writes a note") for note in logged.notes]
        acts += [(output.line, node, "outputs") for output in logged.outputs for node in output.nodes]
        for line, node, verb in acts:
            if not self._outages.is_up_after(logged.round, node, line):
                self._report(line, f"{{}} {verb} {self._outages.why_off(node)}.", node)
            elif (last := self._sending_until.get(node, 0)) > logged.round:
                self._report(line, f"{{}} {verb}, but its packet is on the air until round {last:,}.", node)
