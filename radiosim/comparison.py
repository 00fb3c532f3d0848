"""The results of several protocols on one network, as a table."""

from collections.abc import Container, Iterator, Mapping, Sequence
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
        return f"{setting_of([result.to_dict() for result in self], self[0].channel)}; seed {self[0].seed}"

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


def setting_of(runs: Sequence[Mapping[str, Any]], channel: str) -> str:
    """What the runs of a comparison share. One that ends early may not have found the earliest arrival."""
    figures = next((run for run in runs if run.get("earliest_arrival") is not None), runs[0])
    floor = "earliest_arrival" if "earliest_arrival" in figures else "eccentricity"
    rounds = "none" if figures[floor] is None else f"{figures[floor]:,}"
    return (
        f"{count(figures['nodes'], 'node')}, {count(figures['edges'], 'edge')}; source {figures['source']}, "
        f"{floor.replace('_', ' ')} D = {rounds}; channel {channel}"
    )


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
