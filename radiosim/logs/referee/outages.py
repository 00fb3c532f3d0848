"""Nodes go off and on just as the channel's stages say, unless the user crashes them."""

import math
from collections import defaultdict

from radiosim.common.limits import MAX_ROUNDS
from radiosim.logs.fields import whole
from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.impairments import nodes_named
from radiosim.logs.referee.violations import Violations

_FIRST_START, _RETURN, _CRASH = range(3)


class Outages:
    """Checks the ``crash`` and ``start`` lines, and knows which nodes are ``down``."""

    def __init__(self, header: Header, violations: Violations) -> None:
        self._report, self._header_line = violations.add, header.line
        self._spans: dict[int, list[tuple[int, float]]] = {}
        """By node: the first round of each crash and the round of its return, with overlaps merged."""
        self._wakes: dict[int, tuple[int, int]] = {}
        """By node: the earliest and the latest round in which it may wake."""
        self._read_stages(header)
        self._unstarted = set(header.late)
        self.down = set(self._unstarted)
        self._for_good: set[int] = set()
        due: list[tuple[float, int, int]] = []
        for node, spans in self._spans.items():
            for first, until in spans:
                due += (first, _CRASH, node), (until, _RETURN, node)
        for node in sorted(self._unstarted | self._wakes.keys()):
            earliest, latest = self._wakes.get(node, (1, 1))
            if node not in self._unstarted:
                if earliest > 1:
                    self._report(self._header_line, "the channel wakes {} late, but the log does not.", node)
            elif latest == 1:
                self._report(self._header_line, "{} is late, but the channel does not wake it late.", node)
            else:
                due.append((self._up_from(node, latest), _FIRST_START, node))
        self._due = sorted((entry for entry in due if entry[0] < math.inf), reverse=True)
        self._starting: dict[int, tuple[int, int]] = {}

    def _read_stages(self, header: Header) -> None:
        crashes: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for stage in header.stages[1:]:
            name, builtin, given = stage.name, stage.builtin, stage.parameters
            if builtin and name == "crash":
                first = whole(given, "round", 1, MAX_ROUNDS)
                until = math.inf if given.get("until") is None else whole(given, "until", first + 1)
                for node in nodes_named(given, header):
                    crashes[node].append((first, until))
            elif builtin and name == "wake":
                first = whole(given, "round", 1, MAX_ROUNDS)
                last = first + whole(given, "within", 1, MAX_ROUNDS) - 1
                everyone = given.get("nodes") is None
                for node in range(header.nodes) if everyone else nodes_named(given, header):
                    earliest, latest = self._wakes.get(node, (1, 1))
                    self._wakes[node] = max(earliest, first), max(latest, last)
        for node, spans in crashes.items():
            merged = self._spans[node] = []
            for first, until in sorted(spans):
                if merged and first <= merged[-1][1]:
                    merged[-1] = merged[-1][0], max(until, merged[-1][1])
                else:
                    merged.append((first, until))

    def check(self, logged: LoggedRound) -> None:
        """Check who goes off and on in a round."""
        round = logged.round
        self._check_due(round - 1)
        for line, node in ((start.line, node) for start in logged.starts for node in start.nodes):
            if node not in self.down:
                self._report(line, "{} starts afresh, but it was not off.", node)
            elif not self._may_start(node, round):
                self._report(line, "{} starts, but the channel does not start it in this round.", node)
            self.down.discard(node)
            self._unstarted.discard(node)
            if self._starting.get(node, (0, 0))[1] == round:
                del self._starting[node]
        self._check_started(round)
        for crash in logged.crashes:
            line, node, by_user = crash.line, crash.node, crash.by
            if node in self.down and not (by_user and self._may_return(node, round)):
                self._report(line, "{} crashes a second time.", node)
            elif not by_user and all(first != round for first, _ in self._spans.get(node, ())):
                self._report(line, "{} crashes, but the channel has no such crash in this round.", node)
            self.down.add(node)
            if by_user:
                self._for_good.add(node)
        self._check_due(round)

    def is_up_after(self, round: int, node: int, line: int) -> bool:
        """Whether a node may act after this round. One that is off may, if it then starts in the next."""
        if (is_up := self.may_be_up_after(round, node)) and node in self.down:
            self._starting.setdefault(node, (line, round + 1))
        return is_up

    def may_be_up_after(self, round: int, node: int) -> bool:
        """Whether a node is on, or may start in the next round."""
        return node not in self.down or self._may_start(node, round + 1)

    def why_off(self, node: int) -> str:
        """The end of a sentence about a node that acts while it is off."""
        return "before it has started" if node in self._unstarted else "after it has crashed"

    def check_ending(self, ending: Ending) -> None:
        """Check that no crash or start that was due is missing."""
        self._check_due(ending.last_round)
        cut_short = not ending.halt_line or ending.stopped
        self._check_started(ending.last_round if cut_short else math.inf)
        for _, what, node in () if cut_short or ending.hit_round_limit else self._due:
            if node not in self._for_good and what == (_FIRST_START if node in self._unstarted else _RETURN):
                self._report(ending.halt_line, "the run halts, but {} has yet to start.", node)

    def _check_started(self, by: float) -> None:
        for node, (line, round) in self._starting.items():
            if round <= by:
                self._report(line, "{} acts while it is off, and does not start in the next round.", node)

    def _check_due(self, by: int) -> None:
        while self._due and self._due[-1][0] <= by:
            round, what, node = self._due.pop()
            if what == _CRASH:
                missing, verb = node not in self.down, "crashes {} in"
            elif what == _RETURN:
                missing, verb = node in self.down and node not in self._unstarted, "brings {} back in"
            else:
                missing, verb = node in self._unstarted, "wakes {} by"
            if missing and node not in self._for_good:
                reason = f"the channel {verb} round {round:,}, but the log does not."
                self._report(self._header_line, reason, node, omission=True)

    def _up_from(self, node: int, round: int) -> float:
        """The first round from this one in which no crash holds the node down."""
        return next((until for first, until in self._spans.get(node, ()) if first <= round < until), round)

    def _may_start(self, node: int, round: int) -> bool:
        if node in self._for_good:
            return False
        crash = next((first for first, until in self._spans.get(node, ()) if until == round), None)
        if node not in self._unstarted:
            return crash is not None
        # It wakes now, or has woken during the crash that ends now.
        earliest, latest = self._wakes.get(node, (1, 1))
        return max(earliest, 2) <= round == self._up_from(node, round) and (crash or round) <= latest

    def _may_return(self, node: int, round: int) -> bool:
        if node in self._unstarted:
            round = max(round, self._wakes.get(node, (1, 1))[0])
        return node not in self._for_good and self._up_from(node, round) < math.inf
