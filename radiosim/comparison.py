"""The results of several protocols on one network, as a table."""

from collections.abc import Container, Iterator
from typing import Any

from radiosim.common import html
from radiosim.common.console import aligned
from radiosim.common.tabular import Tabular
from radiosim.common.text import count, some
from radiosim.result import Result


class Comparison(tuple[Result, ...], Tabular):
    """A Result for each protocol, in the order given."""

    def rows(self) -> Iterator[dict[str, Any]]:
        """``rounds`` is None for a run that did not complete."""
        for result in self:
            yield {
                "protocol": result.spec,
                "label_bits": result.label_bits,
                "done": result.done,
                "rounds": result.rounds if result.complete else None,
                "transmissions": result.transmissions,
                "awake_per_node": result.rounds_awake / result.nodes,
                "hit_round_limit": result.hit_round_limit,
            }

    @property
    def setting(self) -> str:
        first = self[0]
        floor = "earliest arrival" if "earliest_arrival" in first.findings else "eccentricity"
        rounds = "none" if first.floor is None else f"{first.floor:,}"
        return (
            f"{count(first.nodes, 'node')}, {count(first.edges, 'edge')}; source {first.source}, "
            f"{floor} D = {rounds}; channel {first.channel}; seed {first.seed}"
        )

    @property
    def caveat(self) -> str:
        """Empty, unless some run's energy depends on where it was cut off."""
        cut_off = [result.spec for result in self if result.hit_round_limit]
        if not cut_off:
            return ""
        return (
            f"The energy of {some(cut_off)} is counted up to the round limit. "
            "--until-done stops a run once every node is done."
        )

    def table(self, starred: Container[str] = ()) -> list[tuple[str, ...]]:
        """A header and the rows, as text."""
        header = ("Protocol", "Bits", "Done", "Rounds", "Rounds/D", "Transmissions", "Awake/node")
        rows = [(*header, "Parameters"), *(_cells(result, result.protocol in starred) for result in self)]
        return rows if any(result.parameters for result in self) else [row[:-1] for row in rows]

    def __repr__(self) -> str:
        return "\n".join([self.setting, *aligned(self.table(), right=range(1, 7)), self.caveat]).rstrip()

    def _repr_html_(self) -> str:
        header, *rows = self.table()
        return html.table(rows, header, f"{self.setting}. {self.caveat}".strip())


def _cells(result: Result, starred: bool) -> tuple[str, ...]:
    return (
        result.protocol + (" *" if starred else ""),
        f"{result.label_bits:,}",
        "all" if result.complete else f"{result.done:,}/{result.nodes:,}",
        f"{result.rounds:,}" if result.complete else "-",
        f"{result.rounds / result.floor:.2f}" if result.complete and result.floor else "-",
        f"{result.transmissions:,}",
        f"{result.rounds_awake / result.nodes:,.1f}",
        result.spec[len(result.protocol) + 1 :],
    )
