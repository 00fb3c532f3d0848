"""What ``trials`` returns."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike
from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, printable, some
from radiosim.errors import InputError
from radiosim.protocols.warnings import warn
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.summary import finding_rows
from radiosim.sweeps.reporting.intervals import percent, with_interval
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import completion, finite_values, numeric_findings
from radiosim.sweeps.reporting.trial_plots import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MISSED = 10
_MOST_SHOWN = 4
_COMPARED = ("done", "rounds", "transmissions", "collisions", "losses", "rounds_awake", "last_round")
_COSTS = ("rounds_median", "rounds_p95", "transmissions_mean", "awake_per_node_mean", "hit_round_limit")


class Trials(Sequence[Row], Tabular):
    """Many runs with one set of labels. It is also the sequence of their rows, in the order of the seeds.

    Attributes
    ----------
    runs : int
        How many runs were made.
    complete_share : float
        The share of them that completed.
    interval : (float, float)
        Clopper and Pearson's 95% interval for the probability that a run completes.
    failed_seeds : list of int
        The seeds of the incomplete runs, for ``repeat``.
    rounds : list of int
        The rounds of the complete runs, sorted. Others are left out, since a run that stalls looks fast.
    rounds_median, rounds_p95 : int or None
        The rounds that were enough for half, and for 95%, of the complete runs.
    transmissions_mean, awake_per_node_mean : float
        The energy spent, over all runs.
    hit_round_limit : int
        How many runs the round limit cut off. Their energy is counted up to it.
    risk : dict
        By node name, the worst first: the share of runs in which the node was never done.
    findings : mapping
        What the oracle said of the labels. Every other figure comes from the runs.
    topology, protocol, spec, parameters, source, channel, label_bits
        What was run.
    """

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
        self.runs = len(rows)
        self.failed_seeds: list[int] = [row["seed"] for row in rows if not row["complete"]]
        self._completion = completion(self.runs - len(self.failed_seeds), self.runs)
        self.complete_share: float = self._completion["complete_share"]
        self.interval = self._completion["complete_share_low"], self._completion["complete_share_high"]
        self.rounds: list[int] = sorted(row["rounds"] for row in rows if row["complete"])
        self.rounds_median, self.rounds_p95 = self._percentile(50), self._percentile(95)
        self.transmissions_mean = self._mean("transmissions")
        self.awake_per_node_mean = self._mean("rounds_awake") / self.topology.nodes
        self.hit_round_limit: int = sum(row["hit_round_limit"] for row in rows)
        self.risk = {
            self.topology.names[node]: int(misses[node]) / self.runs
            for node in np.argsort(-misses, kind="stable").tolist()
        }

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __len__(self) -> int:
        return self.runs

    def rows(self) -> Iterator[Row]:
        """A flat dict for each run, with its seed and the fields of its result."""
        return iter(self._rows)

    def repeat(
        self, seed: int, *, log: PathLike | None = None, processors: Sequence[Callable[..., Any]] = ()
    ) -> Result:
        """Make one of the runs again, in this process.

        Parameters
        ----------
        seed : int
            The seed of the run.
        log, processors : optional
            As for ``run``.

        Returns
        -------
        Result
        """
        first, last = self[0]["seed"], self[-1]["seed"]
        if seed not in range(first, last + 1):
            raise InputError(f"These trials have the seeds {first} to {last}, not {seed!r:.80}.")
        result, row = self._repeat(seed, log, processors=processors), self[int(seed) - first]
        if any(getattr(result, key) != row[key] for key in _COMPARED):
            warn("This run differs from the trial with its seed. Some code uses outside data or randomness.")
        return result

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the share of complete runs by round, and a map of each node's risk.

        Parameters
        ----------
        path : path, optional
            Where to save it, as PNG, SVG or PDF. Plots need the ``plot`` extra.

        Returns
        -------
        matplotlib.figure.Figure
        """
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
            **{key: getattr(self, key) for key in _COSTS},
            "most_missed": self.most_missed,
            "failed_seeds": self.failed_seeds,
        }
        means = {f"{name}_mean": mean for name, mean in self._means.items()}
        return own | {key: value for key, value in {**means, **self.findings}.items() if key not in own}

    @cached_property
    def most_missed(self) -> dict[str, float]:
        """The first ten items of ``risk``, without the nodes that were always done."""
        return {name: risk for name, risk in list(self.risk.items())[:_MOST_MISSED] if risk}

    @property
    def verdict(self) -> str:
        """One line with the protocol and how many runs completed."""
        return f"{printable(self.spec)}: {len(self.rounds):,} of {count(self.runs, 'run')} complete"

    @property
    def chance(self) -> str:
        """The share of complete runs and its interval, as text."""
        return with_interval(self.complete_share, *self.interval)

    def facts(self) -> list[tuple[str, object]]:
        """The summary, as a name and a text for each line."""
        first, network = self[0], self.topology
        rounds = "no run completed"
        if self.rounds:
            rounds = f"median {self.rounds_median:,}, 95th percentile {self.rounds_p95:,}"
        links = (network.changes is not None) * ", in the two-way links of round 1"
        facts: list[tuple[str, object]] = [
            ("Network", f"{count(network.nodes, 'node')}, {count(network.edges, 'edge')}{links}"),
            ("Source", f"{self.source} (eccentricity {first['eccentricity']:,})"),
            ("Channel", f"{self.channel} (seeds {first['seed']} to {self[-1]['seed']})"),
            ("Labels", count(self.label_bits, "bit")),
            ("Complete", f"{self.chance}, with 95% confidence"),
            ("Rounds", rounds + ", of the complete runs" * bool(self.rounds)),
            ("Transmissions", f"{self.transmissions_mean:,.1f} per run"),
            ("Rounds awake", f"{self.awake_per_node_mean:,.1f} per node"),
        ]
        if self.hit_round_limit:
            runs = count(self.hit_round_limit, "run")
            facts.append(("Round limit", f"reached in {runs}, whose energy is counted up to there"))
        found = {
            name: f"{mean:,.4g} on average" if any(row[name] != first[name] for row in self) else first[name]
            for name, mean in self._means.items()
        }
        for name, value in self.findings.items():
            found[name] = some(value, _MOST_SHOWN) if isinstance(value, list) else value
        facts += [row for row in finding_rows(found) if row[1] != ""]
        if self.failed_seeds:
            missed = [f"{name} ({percent(risk)})" for name, risk in self.risk.items() if risk]
            facts += [("Missed most", some(missed, _MOST_SHOWN)), ("Failed seeds", some(self.failed_seeds))]
        return facts

    def __repr__(self) -> str:
        return f"<Trials of {self.verdict}, {self.chance}>"

    def summary(self) -> Table:
        """The table that ``--runs N`` prints."""
        return Table(self.facts(), title=self.verdict, indent="  ")

    @cached_property
    def _means(self) -> dict[str, float]:
        """The mean of each numeric finding of the task."""
        names = [name for name in numeric_findings(self._rows) if name not in self.findings]
        return {name: self._mean(name) for name in names if finite_values(self._rows, name)}

    def _mean(self, name: str) -> float:
        return statistics.fmean(finite_values(self._rows, name))

    def _percentile(self, percent: int) -> int | None:
        """The fewest rounds that were enough for this share of the complete runs."""
        return self.rounds[math.ceil(percent * len(self.rounds) / 100) - 1] if self.rounds else None
