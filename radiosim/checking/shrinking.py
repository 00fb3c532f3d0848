"""Making a failure as small as deleting nodes and links can make it."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from radiosim.checking.cases import Case, Graph
from radiosim.checking.examiner import Examiner, Failure
from radiosim.common import progress

_Item = TypeVar("_Item")

_MOST_NODES_FOR_EVERY_SOURCE = 16


def shrink(examiner: Examiner, failure: Failure) -> Failure:
    """A failure from which no node or link can go, unless the protocol then passes."""
    size = sum((failure.case.graph.nodes, len(failure.case.graph.edges)))
    while True:
        graph = failure.case.graph
        progress.report("Shrinking", size - graph.nodes - len(graph.edges), size)
        judged = map(examiner.judge, _smaller(failure.case))
        if (smaller := next((each for each in judged if isinstance(each, Failure)), None)) is None:
            return failure
        failure = smaller


def _smaller(case: Case) -> Iterator[Case]:
    """Connected cases with fewer nodes or links, the boldest first."""
    nodes, edges = case.graph
    others = [node for node in range(nodes) if node != case.source]
    for gone in _blocks(others):
        yield from _component(case.renumbered([node for node in range(nodes) if node not in gone]))
    for cut in _blocks(edges):
        yield from _component(
            case._replace(graph=Graph(nodes, tuple(edge for edge in edges if edge not in cut)))
        )
    for u, v in edges:
        # Contracting a link shortens a path, which no deletion can do.
        kept, gone_node = (v, u) if v == case.source else (u, v)
        merged = Graph.of(nodes, ([kept if end == gone_node else end for end in edge] for edge in edges))
        yield from _component(case._replace(graph=merged))
    for source in others if nodes <= _MOST_NODES_FOR_EVERY_SOURCE else ():
        moved = case._replace(source=source)
        for node in range(nodes):
            if node != source:
                yield from _component(moved.renumbered([each for each in range(nodes) if each != node]))
        for edge in edges:
            yield from _component(
                moved._replace(graph=Graph(nodes, tuple(each for each in edges if each != edge)))
            )


def _blocks(items: Sequence[_Item]) -> Iterator[set[_Item]]:
    """Halves, then quarters, and so on down to single items."""
    size = len(items)
    while size:
        size = -(-size // 2)
        yield from (set(items[start : start + size]) for start in range(0, len(items), size))
        size *= size > 1


def _component(case: Case) -> Iterator[Case]:
    """The source's component, unless that is the source alone."""
    if len(kept := sorted(case.graph.reached_from(case.source))) > 1:
        yield case.renumbered(kept)
