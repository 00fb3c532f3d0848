"""A still network whose links may point one way."""

from radiosim.common.arrays import Ints
from radiosim.topology.graph import Changes, Topology


class OneWay(Changes):
    last_round = 1

    def __init__(self, links: Topology) -> None:
        self._links = links

    def __str__(self) -> str:
        return "never, but some links are one-way"

    def at(self, round: int) -> Topology:
        return self._links

    def restricted(self, nodes: Ints) -> "OneWay":
        return OneWay(self._links.subgraph(nodes))
