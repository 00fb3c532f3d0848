"""What a log says of a changing network must be consistent, and bounds the earliest arrival."""

import numpy as np

from radiosim.logs.fields import shown
from radiosim.logs.header import Header
from radiosim.logs.network import Network
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.violations import Violations


class LinkRules:
    """Checks the ``move`` and link lines, and the finding ``earliest_arrival``."""

    def __init__(self, header: Header, network: Network, violations: Violations) -> None:
        self._header, self._network, self._report = header, network, violations.add
        topology = header.topology
        self.checked: list[str] = []
        self.unchecked: list[str] = []
        if header.changes == "positions":
            self.checked.append("each round's links, rederived from the positions")
            listed, derived = ((u << 32) | v for u, v in (topology.links(), network.topology().links()))
            for key in np.setxor1d(listed, derived)[:1].tolist():
                reason = "the neighbours of {} are not the nodes within the radius: see {}."
                self._report(header.node_lines[key >> 32], reason, key >> 32, key & 0xFFFFFFFF)
        self._informed = np.arange(header.nodes) == header.source
        self._fresh = np.array([header.source])
        self._arrival = 0 if header.nodes == 1 else None
        """The round by which a flood over the links of the logged rounds is everywhere."""
        self._last_logged = 0
        self._complete_through = 0
        """The log has the links of every round up to this one."""

    def check(self, logged: LoggedRound, on_air: bool) -> None:
        """Check a round's changes against the network as it was before them."""
        if changes := logged.moves or logged.links:
            if not on_air:
                reason = "the network changes in a round without a transmission."
                self._report(changes[0].line, reason, omission=True)
            self._check_links(logged)
            self._check_moves(logged)

    def _check_links(self, logged: LoggedRound) -> None:
        named = set()
        for change in logged.links:
            line, links, state = change.line, change.links, "up" if change.up else "down"
            for (u, v), hearers in zip(links, self._network.hearers(u for u, _ in links), strict=True):
                link = (u, v) if self._header.directed else (min(u, v), max(u, v))
                if link in named:
                    self._report(line, "the link from {} to {} changes twice in one round.", u, v)
                elif logged.round == 1:
                    reason = "the link from {} to {} is not as the header has it for round 1."
                    self._report(line, reason, u, v)
                elif change.up == (v in hearers):
                    self._report(line, f"the link from {{}} to {{}} goes {state}, but it was {state}.", u, v)
                named.add(link)

    def _check_moves(self, logged: LoggedRound) -> None:
        named = set()
        for move in logged.moves:
            for node, first, position in zip(move.nodes, move.since, move.positions, strict=True):
                if node in named:
                    self._report(move.line, "{} moves twice in one round.", node)
                elif first <= self._last_logged:
                    reason = "{} has moved since a round for which the log has its position."
                    self._report(move.line, reason, node)
                elif first == 1 and not np.array_equal(position, np.asarray(self._network.positions)[node]):
                    self._report(move.line, "{} is not where the header has it in round 1.", node)
                named.add(node)

    def follow_arrival(self, logged: LoggedRound, on_air: bool) -> None:
        """Advance an ideal flood by one hop, once the network is at this round."""
        if on_air and self._header.changes:
            self._last_logged = logged.round
            self._complete_through += logged.round == self._complete_through + 1
            if self._arrival is None:
                self._flood(logged)

    def _flood(self, logged: LoggedRound) -> None:
        informed, links_from = self._informed, self._network.links_from
        if self._header.changes == "links":
            ends = np.array(
                [link for change in logged.links if change.up for link in change.links], np.int64
            ).ravel()
            reached = links_from(np.union1d(self._fresh, ends[informed[ends]]))[1]
        elif 2 * informed.sum() < len(informed):
            reached = links_from(np.flatnonzero(informed))[1]
        else:
            waiting, near = links_from(np.flatnonzero(~informed))
            reached = waiting[informed[near]]
        self._fresh = reached[~informed[reached]]
        informed[reached] = True
        if informed.all():
            self._arrival = logged.round

    def check_arrival(self, line: int, claimed: object) -> None:
        """Check ``earliest_arrival``. If links change, null means only that the search for it gave up."""
        arrival, whole = self._arrival, self._complete_through
        if not self._header.changes:
            levels = self._network.topology().levels(self._header.source)
            arrival = whole = int(levels.max())
            if levels.min() < 0:
                arrival = None
            wrong, exact = claimed != arrival, True
        elif claimed is None:
            self.unchecked.append("that there is no earliest_arrival: that goes beyond the logged rounds")
            return
        else:
            exact = arrival is not None and arrival <= whole
            least = arrival if arrival is not None and exact else whole + 1
            most = np.inf if arrival is None else arrival
            wrong = not isinstance(claimed, int | float) or claimed % 1 != 0 or not least <= claimed <= most
        if wrong:
            bound = f"more than {whole:,}" + (f" and at most {arrival:,}" if arrival else "")
            reason = f"earliest_arrival is wrong: by the links, it is {shown(arrival) if exact else bound}."
            self._report(line, reason)
        if exact:
            self.checked.append("earliest_arrival, rederived from the links")
        else:
            self.checked.append(
                "earliest_arrival is possible, and nobody is informed sooner than links allow"
            )
            self.unchecked.append(
                "earliest_arrival exactly: the log lacks the links of silent and later rounds"
            )
