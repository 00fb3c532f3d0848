"""What a log says of a changing network must hang together, and bounds the earliest arrival."""

import numpy as np

from radiosim.logs.fields import shown
from radiosim.logs.header import Setup
from radiosim.logs.network import Network
from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.violations import Fouls


class Links:
    """It brings the network to each round."""

    def __init__(self, setup: Setup, network: Network, fouls: Fouls) -> None:
        self._setup, self._network, self._foul = setup, network, fouls.add
        header, topology = setup.header, setup.topology
        self.checked: list[str] = []
        self.unchecked: list[str] = []
        if header.changes == "positions":
            self.checked.append("each round's links, rederived from the positions")
            listed, derived = ((u << 32) | v for u, v in (topology.links(), network.topology().links()))
            for key in np.setxor1d(listed, derived)[:1].tolist():
                reason = "the neighbours of {} are not the nodes within the radius: see {}."
                self._foul(setup.node_lines[key >> 32], reason, key >> 32, key & 0xFFFFFFFF)
        self._informed = np.arange(header.nodes) == header.source
        self._fresh = np.array([header.source])
        self._arrival = 0 if header.nodes == 1 else None
        """The round by which a flood over the links of the logged rounds is everywhere."""
        self._last_told = 0
        self._whole_through = 0
        """The log has the links of every round up to this one."""

    def check(self, logged: LoggedRound) -> None:
        network, directed = self._network, self._setup.header.directed
        if (logged.moves or logged.links) and not logged.transmits:
            line = (logged.moves or logged.links)[0][0]
            self._foul(line, "the network changes in a round without a transmission.", omission=True)
        named: set[object] = set()
        for line, links, up in logged.links:
            for (u, v), hearers in zip(links, network.hearers(u for u, _ in links), strict=True):
                link = (u, v) if directed else (min(u, v), max(u, v))
                if link in named:
                    self._foul(line, "the link from {} to {} changes twice in one round.", u, v)
                elif logged.round == 1:
                    self._foul(line, "the link from {} to {} is not as the opening has it for round 1.", u, v)
                elif up == (v in hearers):
                    state = "up" if up else "down"
                    self._foul(line, f"the link from {{}} to {{}} goes {state}, but it was {state}.", u, v)
                named.add(link)
        for line, nodes, since, positions, _ in logged.moves:
            for node, first, position in zip(nodes.tolist(), since.tolist(), positions, strict=True):
                if node in named:
                    self._foul(line, "{} moves twice in one round.", node)
                elif first <= self._last_told:
                    self._foul(line, "{} has moved since a round for which the log has its position.", node)
                elif first == 1 and not np.array_equal(position, np.asarray(network.positions)[node]):
                    self._foul(line, "{} is not where the opening has it in round 1.", node)
                named.add(node)
        network.apply(logged)
        if logged.transmits and self._setup.header.changes:
            self._last_told = logged.round
            self._whole_through += logged.round == self._whole_through + 1
            if self._arrival is None:
                self._flood(logged)

    def _flood(self, logged: LoggedRound) -> None:
        informed, links_from = self._informed, self._network.links_from
        if self._setup.header.changes == "links":
            ends = np.array([link for _, links, up in logged.links if up for link in links], np.int64).ravel()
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
        """Where links change, null says only that the search gave up."""
        arrival, whole = self._arrival, self._whole_through
        if not self._setup.header.changes:
            levels = self._network.topology().levels(self._setup.header.source)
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
            self._foul(
                line, f"earliest_arrival is wrong: by the links, it is {shown(arrival) if exact else bound}."
            )
        if exact:
            self.checked.append("earliest_arrival, rederived from the links")
        else:
            self.checked.append(
                "earliest_arrival is possible, and nobody is informed sooner than links allow"
            )
            self.unchecked.append(
                "earliest_arrival exactly: the log lacks the links of silent and later rounds"
            )
