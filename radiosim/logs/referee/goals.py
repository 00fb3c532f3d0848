"""Every ``done`` line is justified, none is left out, and the task's findings follow from the events.

The verdict reports these as not checked: the judgement of a user's task, findings that only the protocol
knows, and whether a rough output meets a goal. So it does for ``share_held`` if payloads were opaque or there
are more than about 200,000 nodes, and for the exact ``earliest_arrival`` if the log lacks the links of some
round before it. In a log without outputs, a node that is done need only have heard what its goal requires.
"""

from collections.abc import Callable
from functools import partial

from radiosim.logs.fields import shown
from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import Done, LoggedRound
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.links import LinkRules
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.outputs import (
    Acknowledged,
    Broadcast,
    Gathering,
    Gossip,
    Judge,
    MultiBroadcast,
    SizeLearning,
)
from radiosim.logs.referee.packets import BusyRounds
from radiosim.logs.referee.traffic import Traffic, disagreement
from radiosim.logs.referee.violations import Violations
from radiosim.logs.state import NetworkState

JUDGES: dict[str | None, type[Judge]] = {
    "broadcast": Broadcast,
    "multi-broadcast": MultiBroadcast,
    "acknowledged broadcast": Acknowledged,
    "size learning": SizeLearning,
    "gathering": Gathering,
    "gossip": Gossip,
    "traffic": Traffic,
}
_FROM_THE_SOURCE = ("broadcast", "acknowledged broadcast")
_FROM_EVERY_NODE = ("gathering", "gossip")
_SPREADING = (*_FROM_THE_SOURCE, "multi-broadcast", "gossip")
_ARRIVAL = "earliest_arrival"
_HALF_A_MILLIONTH = 5.0001e-7
_PARTLY_SHOWN = "whether some outputs meet the goal: the log shows them only in part"


class Goals:
    """Checks the ``done`` lines and the findings against the definition of the task."""

    def __init__(
        self, header: Header, links: LinkRules, outages: Outages, holdings: Holdings, violations: Violations
    ) -> None:
        self._header, self._outages, self._holdings, self._report = header, outages, holdings, violations.add
        self._links = links
        self._task, self._source = header.builtin_task, header.source
        self._sources = [node for node, has_message in enumerate(header.has_message) if has_message]
        self._done = bytearray(header.nodes)
        self._last_done_round = -1
        self._last_output: dict[int, int] = {}
        self._first_verdict: tuple[int, int] | None = None
        self._judge: Judge | None = None
        self.checked: list[str] = []
        self.unchecked: list[str] = []
        if self._task not in JUDGES:
            why = "is your own, and its judge is not in the log" if header.own_task else "is unknown"
            self.unchecked.append(f"who is done: the task {header.task} {why}")
            return
        if header.outputs:
            self._judge = JUDGES[self._task](header, holdings)
            self.checked.append("who is done, and when, rederived from the nodes' outputs")
        elif self._task == "size learning":
            self.unchecked.append(
                "what the nodes computed: the log holds no outputs, and no message is passed on"
            )
        else:
            self.checked.append("every node that is done had earned it")
        for node, has_message in enumerate(header.has_message if self._task != "multi-broadcast" else ()):
            starts_with_one = self._task in _FROM_EVERY_NODE or (
                self._task in _FROM_THE_SOURCE and node == self._source
            )
            if bool(has_message) != starts_with_one:
                rule = "starts with a message" if starts_with_one else "starts without a message"
                self._report(header.node_lines[node], f"in {self._task}, {{}} {rule}.", node)

    def check(self, logged: LoggedRound) -> None:
        """Check who becomes done in a round."""
        if isinstance(self._judge, Traffic):
            self._judge.deliveries.define(logged)
        if self._header.own_task:
            self._check_since(logged)
        for done in logged.done:
            if self._done[done.node]:
                self._report(done.line, "{} is done a second time.", done.node)
            elif self._task in JUDGES:
                self._check_justified(done)
            self._done[done.node], self._last_done_round = 1, logged.round
        if self._judge is not None and (logged.outputs or logged.done):
            self._check_outputs(logged, self._judge)

    def _check_since(self, logged: LoggedRound) -> None:
        """Under a task that is judged at the end, a node counts as done since its last output."""
        for output in logged.outputs:
            self._last_output |= dict.fromkeys(output.nodes, logged.round)
        for done in logged.done:
            if done.since is not None:
                self._first_verdict = self._first_verdict or (done.line, logged.round)
                if done.since != self._last_output.get(done.node, 0):
                    reason = "{} is done since a round that is not that of its last output."
                    self._report(done.line, reason, done.node)

    def _check_justified(self, done: Done[int]) -> None:
        holdings, task, line, node = self._holdings, self._task, done.line, done.node
        actor = self._source if task == "gathering" else node
        if not self._outages.is_up_after(done.round, actor, line):
            self._report(line, "{} is done, but {} has crashed and can output nothing.", node, actor)
        elif done.since is not None:
            reason = f"{{}} is done since another round, but {task} is judged round by round."
            self._report(line, reason, node)
        elif task == "gathering":
            if holdings.lacking(actor, node) is not None:
                self._report(line, "{} is done, but its message has not reached the sink.", node)
        elif task == "gossip":
            if not holdings.holds_everything(node):
                self._report(line, "{} is done, but it has not heard every message.", node)
        elif task == "multi-broadcast" and node in holdings.forgotten and self._judge is not None:
            # It may have output some messages before it crashed, and each output was checked then.
            return
        elif any(holdings.lacking(node, source) is not None for source in self._sources):
            what = "the message" if len(self._sources) == 1 else "one of the messages"
            self._report(line, f"{{}} is done, but it never heard {what}.", node)

    def _check_outputs(self, logged: LoggedRound, judge: Judge) -> None:
        sure, possible = set[int](), set[int]()
        for line, node, surely in judge(logged):
            (sure if surely else possible).add(node)
            if surely and not self._done[node]:
                reason = "this output meets the goal of {}, but it is not done."
                self._report(line, reason, node, omission=True)
        newly = {done.node for done in logged.done}
        for done in logged.done:
            if done.node not in sure and done.node not in possible:
                self._report(done.line, "{} is done, but no output of this round meets its goal.", done.node)
        if _PARTLY_SHOWN not in self.unchecked and any(
            not self._done[node] or (judge.reads_numbers and node in newly) for node in possible - sure
        ):
            self.unchecked.append(_PARTLY_SHOWN)

    def check_ending(self, ending: Ending, state: NetworkState, busy: BusyRounds | None) -> None:
        """Check why the run stopped, and the findings."""
        if ending.halt_line and self._first_verdict and self._first_verdict[1] != ending.last_round:
            self._report(self._first_verdict[0], "a verdict on the last outputs comes before the last round.")
        if ending.stopped == "done":
            late = self._task in JUDGES and ending.last_round != self._last_done_round
            if late or not all(self._done):
                reason = "the run stops as done, but not as the last node becomes done."
                self._report(ending.halt_line, reason)
        by_task: dict[str | None, dict[str, Callable[[int, object], None]]] = {
            "acknowledged broadcast": {"acknowledged_round": self._check_deadline},
            "multi-broadcast": {"sources": self._check_sources},
            "gathering": {"lost_messages": self._check_lost},
            "gossip": {"lost_messages": self._check_lost, "share_held": self._check_share},
        }
        checks = by_task.get(self._task, {})
        if isinstance(self._judge, Traffic) and ending.halt_line:
            checks = self._traffic_checks(self._judge, ending, state, busy)
        if self._task in _SPREADING and (not self._header.is_plain or _ARRIVAL in ending.findings):
            checks[_ARRIVAL] = self._links.check_arrival
        if others := [name for name in ending.findings if name not in checks]:
            whose = "the protocol or the task" if self._header.own_task else "the protocol"
            self.unchecked.append(f"findings that only {whose} can confirm: {', '.join(others)}")
        for name, check in checks.items():
            if name in ending.findings:
                check(ending.finding_lines[name], ending.findings[name])
            elif ending.claimed is not None and name != "share_held":
                self._report(ending.claimed_line, f"the finding {name} is missing.", omission=True)

    def _traffic_checks(
        self, judge: Traffic, ending: Ending, state: NetworkState, busy: BusyRounds | None
    ) -> dict[str, Callable[[int, object], None]]:
        last, arose = ending.last_round, judge.deliveries.arose
        all_arose = len(arose) == self._header.first_bundle and max(arose, default=0) <= last
        if not (all_arose or ending.stopped or ending.hit_round_limit):
            self._report(ending.halt_line, "the run halts before all its messages have arisen.")
        derived = judge.findings(
            ending,
            state.transmissions,
            state.rounds_sending(last).tolist(),
            busy.through(last) if busy else None,
        )
        self.checked.append("reach, latency and airtime, rederived from the events")
        if unknown := [name for name, value in derived.items() if value is ...]:
            self.checked[-1] = "the other findings of the traffic, rederived from the events"
            self.unchecked.append(f"{', '.join(unknown)}: the log shows outputs or signals only in part")

        def check(name: str, line: int, claimed: object) -> None:
            if name not in unknown and (wrong := disagreement(claimed, derived[name])):
                self._report(line, f"{name} is wrong: {wrong}.")

        return {name: partial(check, name) for name in derived}

    def _check_sources(self, line: int, claimed: object) -> None:
        names = sorted(self._header.topology.names[node] for node in self._sources)
        if type(claimed) is not list or sorted(claimed, key=str) != names:
            self._report(line, "sources is wrong: it must list the nodes that start with a message.")

    def _check_lost(self, line: int, claimed: object) -> None:
        names = self._header.topology.names
        if self._task == "gathering":
            lost = [name for name, done in zip(names, self._done, strict=True) if not done]
        else:
            lost = [] if self._done[self._source] else self._lost_in_gossip(claimed)
        if claimed != lost:
            self._report(line, f"lost_messages is wrong: by the events, {len(lost):,} were lost.")
        self.checked.append("the lost messages")

    def _lost_in_gossip(self, claimed: object) -> list[str]:
        """The messages that the sink did not output. Where the log cannot tell, the claim is believed."""
        at_sink = self._judge.at_sink if isinstance(self._judge, Gathering) else None
        listed = {name for name in claimed if type(name) is str} if type(claimed) is list else set()
        lost, believed = [], False
        for node, name in enumerate(self._header.topology.names):
            if at_sink is None:
                possible = self._holdings.lacking(self._source, node) is None
            else:
                possible = at_sink.may_have(node)
            if not possible:
                lost.append(name)
            elif name in listed and (at_sink is None or node not in at_sink.sure):
                lost.append(name)
                believed = True
        if believed:
            why = "holds no outputs" if at_sink is None else "shows its outputs only in part"
            self.unchecked.append(f"the lost messages that the sink heard: the log {why}")
        return lost

    def _check_share(self, line: int, claimed: object) -> None:
        pairs = None if self._holdings.in_doubt else self._holdings.pairs_held()
        if pairs is None:
            why = "some payloads are opaque" if self._holdings.in_doubt else "it would take too long to count"
            self.unchecked.append(f"share_held: {why}")
            return
        share = pairs / self._header.nodes**2
        if not isinstance(claimed, int | float) or abs(claimed - share) > _HALF_A_MILLIONTH:
            self._report(line, f"share_held is wrong: by the events, it is {share:.6f}.")
        self.checked.append("the share of messages held")

    def _check_deadline(self, line: int, claimed: object) -> None:
        if isinstance(self._judge, Acknowledged):
            if self._judge.lost_track:
                self.unchecked.append("acknowledged_round: the log shows some outputs only in part")
                return
            if claimed != self._judge.deadline:
                reason = f"acknowledged_round is wrong: the outputs give {shown(self._judge.deadline)}."
                self._report(line, reason)
            self.checked.append("acknowledged_round, which every node that is done had named")
        elif claimed is not None or self._last_done_round >= 0:
            if type(claimed) is not int or not 0 <= self._last_done_round <= claimed:
                reason = "acknowledged_round is not a round by which the nodes that are done were done."
                self._report(line, reason)
            self.checked.append("no node is done later than acknowledged_round")
            self.unchecked.append("that each node named that very round: the log holds no outputs")
