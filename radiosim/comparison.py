"""The results of several protocols on one network, as a table."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, percent, some
from radiosim.result import Result
from radiosim.summary import latency_text


class Comparison(tuple[Result, ...], Tabular):
    """A Result for each protocol, in the order given."""

    def rows(self) -> Iterator[dict[str, Any]]:
        """A mapping for each protocol. ``rounds`` is None for a run that did not complete."""
        for result in self:
            yield {
                "protocol": result.spec,
                "label_bits": result.label_bits,
                "done": result.done,
                "rounds": result.rounds if result.complete else None,
                "transmissions": result.transmissions,
                "awake_per_node": result.rounds_awake / result.nodes,
                "hit_round_limit": result.hit_round_limit,
            } | (_traffic_figures(result) if result.task == "traffic" else {})

    @property
    def setting(self) -> str:
        """One line on the network, source, channel and seed that the runs share."""
        runs, has_source = [result.to_dict() for result in self], any(result.has_source for result in self)
        return f"{setting_of(runs, self[0].channel, has_source)}; seed {self[0].seed}"

    @property
    def caveat(self) -> str:
        """A warning if some run was cut off by the round limit, which then decides its energy. Else empty."""
        cut_off = [result.spec for result in self if result.hit_round_limit]
        if not cut_off:
            return ""
        return (
            f"The energy of {some(cut_off)} is counted up to the round limit. "
            "--until-done stops a run once every node is done."
        )

    def table(self, starred: Container[str] = ()) -> list[tuple[str, ...]]:
        """A header and the rows, as text. The protocols named in ``starred`` get a star."""
        header = ("Protocol", "Bits", "Done", "Rounds", "Rounds/D", "Transmissions", "Awake/node")
        rows = [(*header, "Parameters"), *(_cells(result, result.protocol in starred) for result in self)]
        return rows if any(result.parameters for result in self) else [row[:-1] for row in rows]

    def summary(self, starred: Container[str] = ()) -> Table:
        """The table that ``radiosim compare`` prints."""
        if all(result.task == "traffic" for result in self):
            return _traffic_table(self, starred)
        header, *rows = self.table(starred)
        notes = ["Energy is in transmissions, and in rounds spent sending or listening."]
        if any(result.task == "traffic" for result in self):
            notes.append("Only some of these ran with traffic. To compare them, give --traffic.")
        notes += [self.caveat] if self.caveat else []
        return Table(rows, header, self.setting, notes, right=range(1, 7))

    def __repr__(self) -> str:
        return repr(self.summary())


def setting_of(runs: Sequence[Mapping[str, Any]], channel: str, has_source: bool = True) -> str:
    """Describe what these runs share, from their ``to_dict``."""
    # A run that ends early may not have found the earliest arrival.
    figures = next((run for run in runs if run.get("earliest_arrival") is not None), runs[0])
    bound = "earliest_arrival" if "earliest_arrival" in figures else "eccentricity"
    rounds = "none" if figures[bound] is None else f"{figures[bound]:,}"
    source = f"source {figures['source']}, {bound.replace('_', ' ')} D = {rounds}; " if has_source else ""
    return f"{count(figures['nodes'], 'node')}, {count(figures['edges'], 'edge')}; {source}channel {channel}"


def _traffic_figures(result: Result) -> dict[str, Any]:
    return {key: value for key, value in result.findings.items() if not isinstance(value, Mapping)}


def _traffic_table(results: Sequence[Result], starred: Container[str]) -> Table:
    header = ("Protocol", "Bits", "Reach", "Sends/message", "Median latency", "95th percentile", "Channel")
    rows = [
        (
            result.spec + " *" * (result.protocol in starred),
            result.label_bits,
            percent(result.findings["reach"] or 0),
            f"{result.findings['sends_per_message'] or 0:,.1f}",
            latency_text(result.findings, "median"),
            latency_text(result.findings, "p95"),
            result.channel,
        )
        for result in results
    ]
    first = results[0]
    title = f"{count(first.nodes, 'node')}, {count(first.findings['messages'], 'message')}; seed {first.seed}"
    return Table(rows, header, title, right=range(1, 6))


def _cells(result: Result, starred: bool) -> tuple[str, ...]:
    return (
        result.protocol + (" *" if starred else ""),
        f"{result.label_bits:,}",
        "all" if result.complete else f"{result.done:,}/{result.nodes:,}",
        f"{result.rounds:,}" if result.complete else "-",
        f"{result.rounds / result.floor:.2f}"
        if result.complete and result.floor and result.has_source
        else "-",
        f"{result.transmissions:,}",
        f"{result.rounds_awake / result.nodes:,.1f}",
        result.spec[len(result.protocol) + 1 :],
    )
