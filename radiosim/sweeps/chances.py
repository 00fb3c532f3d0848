"""What ``trials`` returns."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common import html
from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike
from radiosim.common.tabular import Tabular
from radiosim.common.text import count, some, yes_or_no
from radiosim.errors import InputError
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.sweeps.rows import Row
from radiosim.sweeps.summary import completion, finite_values, numeric_findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MISSED = 10
_MOST_SHOWN = 4


class Trials(Sequence[Row], Tabular):
    """Many runs with one set of labels. It is also the sequence of their rows, in the order of the seeds."""

    def __init__(
        self, scenario: Scenario, rows: list[Row], misses: Ints, repeat: Callable[..., Result]
    ) -> None:
        empty = {name: None for row in rows for name in row}
        self._rows = [empty | row for row in rows]
        self._repeat = repeat
        self.topology = scenario.network
        self.protocol, self.spec = scenario.protocol.name, scenario.protocol.spec
        self.parameters = dict(scenario.protocol.parameters)
        self.source = self.topology.names[scenario.root]
        self.channel = scenario.channel.name
        self.label_bits: int = rows[0]["label_bits"]
        self.findings = scenario.findings
        """What the oracle said of the labels. Every other figure comes from the runs."""
        self.runs = len(rows)
        self.failed_seeds: list[int] = [row["seed"] for row in rows if not row["complete"]]
        self._completion = completion(self.runs - len(self.failed_seeds), self.runs)
        self.complete_share: float = self._completion["complete_share"]
        self.interval: tuple[float, float] = (
            self._completion["complete_share_low"],
            self._completion["complete_share_high"],
        )
        """Wilson's 95% interval for the chance that a run completes."""
        self.rounds: list[int] = sorted(row["rounds"] for row in rows if row["complete"])
        """Of the complete runs only, since one that stalls early would look fast."""
        self.rounds_median, self.rounds_p95 = self._percentile(50), self._percentile(95)
        self.transmissions_mean = self._mean("transmissions")
        self.awake_per_node_mean = self._mean("rounds_awake") / self.topology.nodes
        self.hit_round_limit: int = sum(row["hit_round_limit"] for row in rows)
        """How many runs had their energy counted up to the round limit."""
        self.risk = {
            self.topology.names[node]: int(misses[node]) / self.runs
            for node in np.argsort(-misses, kind="stable").tolist()
        }
        """By node name, the worst first: the share of runs in which it was never done."""

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __len__(self) -> int:
        return self.runs

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def repeat(
        self, seed: int, *, log: PathLike | None = None, processors: Sequence[Callable[..., Any]] = ()
    ) -> Result:
        """Make one of the runs again, in this process, and give its whole result."""
        first, last = self[0]["seed"], self[-1]["seed"]
        if seed not in range(first, last + 1):
            raise InputError(f"These trials have the seeds {first} to {last}, not {seed!r:.80}.")
        return self._repeat(seed, log=log, processors=processors)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the chance of completion against rounds, and a map of each node's risk.

        With a path, also save it as PNG, SVG or PDF. It needs the ``plot`` extra.
        """
        from radiosim.sweeps.risks import draw

        return draw(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--runs N --json`` prints."""
        own = {
            "protocol": self.protocol,
            "parameters": self.parameters,
            **{key: self[0][key] for key in ("task", "source", "seed")},
            "channel": self.channel,
            **{key: self[0][key] for key in ("nodes", "edges", "max_degree", "eccentricity", "label_bits")},
            "runs": self.runs,
            **self._completion,
            **{
                key: getattr(self, key)
                for key in (
                    "rounds_median",
                    "rounds_p95",
                    "transmissions_mean",
                    "awake_per_node_mean",
                    "hit_round_limit",
                )
            },
            "most_missed": self.most_missed,
            "failed_seeds": self.failed_seeds,
        }
        means = {f"{name}_mean": mean for name, mean in self._means.items()}
        return own | {key: value for key, value in {**means, **self.findings}.items() if key not in own}

    @cached_property
    def most_missed(self) -> dict[str, float]:
        """The start of ``risk``, without the nodes that were always done."""
        return {name: risk for name, risk in list(self.risk.items())[:_MOST_MISSED] if risk}

    @property
    def verdict(self) -> str:
        return f"{self.spec}: {len(self.rounds):,} of {count(self.runs, 'run')} complete"

    @property
    def chance(self) -> str:
        low, high = map(_percent, self.interval)
        return f"{_percent(self.complete_share)} ({low} to {high})"

    def facts(self) -> list[tuple[str, object]]:
        """The summary, as a name and a text for each line."""
        first, network = self[0], self.topology
        rounds = "no run completed"
        if self.rounds:
            rounds = (
                f"median {self.rounds_median:,}, 95th percentile {self.rounds_p95:,}, of the complete runs"
            )
        facts: list[tuple[str, object]] = [
            (
                "Network",
                f"{count(network.nodes, 'node')}, {count(network.edges, 'edge')}"
                + (network.changes is not None) * ", in the two-way links of round 1",
            ),
            ("Source", f"{self.source} (eccentricity {first['eccentricity']:,})"),
            ("Channel", f"{self.channel} (seeds {first['seed']} to {self[-1]['seed']})"),
            ("Labels", count(self.label_bits, "bit")),
            ("Complete", f"{self.chance}, with 95% confidence"),
            ("Rounds", rounds),
            ("Transmissions", f"{self.transmissions_mean:,.1f} per run"),
            ("Rounds awake", f"{self.awake_per_node_mean:,.1f} per node"),
        ]
        if self.hit_round_limit:
            facts.append(
                (
                    "Round limit",
                    f"reached in {count(self.hit_round_limit, 'run')}, whose energy is counted up to there",
                )
            )
        found = {
            name: f"{mean:,.4g} on average" if any(row[name] != first[name] for row in self) else first[name]
            for name, mean in self._means.items()
        }
        found |= {
            name: some(value, _MOST_SHOWN) if isinstance(value, list) else yes_or_no(value)
            for name, value in self.findings.items()
        }
        facts += [
            (name.replace("_", " ").capitalize(), text)
            for name, text in found.items()
            if text not in (None, "")
        ]
        if self.failed_seeds:
            missed = [f"{name} ({_percent(risk)})" for name, risk in self.risk.items() if risk]
            facts += [("Missed most", some(missed, _MOST_SHOWN)), ("Failed seeds", some(self.failed_seeds))]
        return facts

    def __repr__(self) -> str:
        return f"<Trials of {self.verdict}, {self.chance}>"

    def _repr_html_(self) -> str:
        return html.table(self.facts(), caption=self.verdict)

    @cached_property
    def _means(self) -> dict[str, float]:
        """Of the task's findings."""
        names = [name for name in numeric_findings(self._rows) if name not in self.findings]
        return {name: self._mean(name) for name in names if finite_values(self._rows, name)}

    def _mean(self, name: str) -> float:
        return statistics.fmean(finite_values(self._rows, name))

    def _percentile(self, percent: int) -> int | None:
        """The fewest rounds that were enough for this share of the complete runs."""
        return self.rounds[math.ceil(percent * len(self.rounds) / 100) - 1] if self.rounds else None


def _percent(share: float) -> str:
    """With as many digits as it takes to tell 99.95% from 99.99%, and either from all."""
    gap = min(share, 1 - share)
    return f"{share:.{max(1, math.ceil(-math.log10(gap)) - 2) if gap > 0 else 0}%}"
