"""A still network whose links may point one way."""

from radiosim.common.arrays import Ints
from radiosim.topology.graph import Changes, Topology


class OneWay(Changes):
    """The same directed links in every round."""

    last_round = 1

    def __init__(self, links: Topology) -> None:
        self._links = links

    def __str__(self) -> str:
        return "never, but some links are one-way"

    def at(self, round: int) -> Topology:
        """The network in this round."""
        return self._links

    def restricted(self, nodes: Ints) -> "OneWay":
        """The same for only these nodes, renumbered in the order given."""
        return OneWay(self._links.subgraph(nodes))
