"""The fewest rounds of any broadcast, by exhaustive search: for comparison on graphs of a dozen nodes."""

from radiosim.oracle.layers import Layers


def optimal_rounds(layers: Layers) -> int:
    """Search breadth first over informed sets. In each round any informed nodes may send, however often."""
    reach = [sum(1 << node for node in links) for links in layers.neighbors]
    everyone = (1 << layers.nodes) - 1
    states, rounds = {1 << layers.source}, 0
    while everyone not in states:
        states = {after for informed in states for after in _successors(informed, reach)}
        rounds += 1
    return rounds


def _successors(informed: int, reach: list[int]) -> set[int]:
    # For each set of senders: the uninformed nodes that one or more reach, and those that two or more do.
    outcomes = {(0, 0)}
    for node, links in enumerate(reach):
        if informed >> node & 1 and (waiting := links & ~informed):
            outcomes |= {(hit | waiting, clash | hit & waiting) for hit, clash in outcomes}
    return {informed | hit & ~clash for hit, clash in outcomes if hit != clash}
