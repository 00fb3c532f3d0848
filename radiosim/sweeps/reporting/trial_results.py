"""What ``trials`` returns."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, printable, some, warn
from radiosim.errors import InputError
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.summary import finding_rows
from radiosim.sweeps.describing.description import TRAFFIC_FIGURES
from radiosim.sweeps.reporting.intervals import figure, half_width, percent
from radiosim.sweeps.reporting.outcomes import without_unused
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import Successes, finite_values, numeric_findings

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
        By node name, the worst first: the share of runs in which the node was never done. With traffic, it
        is the share of the others' messages that the node missed.
    all_nodes, survivors : Successes
        ``completion``, ``failed_seeds`` and ``rounds`` for reaching every node, and for reaching every
        survivor. The second is None if no node crashed.
    survivors_risk : dict
        Like ``risk``, but a run in which the node crashed does not count against it.
    findings : mapping
        What the oracle said of the labels. Every other figure comes from the runs.
    topology, protocol, spec, parameters, task, source, has_source, channel, label_bits, round_seconds
        What was run.
    """

    def __init__(
        self, scenario: Scenario, rows: list[Row], misses: Floats, repeat: Callable[..., Result]
    ) -> None:
        rows = without_unused(rows)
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
        self.has_source = scenario.has_source
        self.task: str = rows[0]["task"]
        self.round_seconds: float | None = scenario.round_seconds
        self.all_nodes = every = Successes(rows)
        self.survivors = Successes(rows, "survivors_complete") if "survivors_complete" in empty else None
        self.failed_seeds, self.rounds = every.failed_seeds, every.rounds
        self.complete_share: float = every.completion["complete_share"]
        self.interval = every.completion["complete_share_low"], every.completion["complete_share_high"]
        self.rounds_median, self.rounds_p95 = every.median, every.p95
        self.transmissions_mean = self._mean("transmissions")
        self.awake_per_node_mean = self._mean("rounds_awake") / self.topology.nodes
        self.hit_round_limit: int = sum(row["hit_round_limit"] for row in rows)
        self.risk, self.survivors_risk = (
            {
                self.topology.names[node]: float(each[node]) / self.runs
                for node in np.argsort(-each, kind="stable").tolist()
            }
            for each in misses
        )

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
        from radiosim.sweeps.reporting.trial_plots import draw_trials

        return draw_trials(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--runs N --json`` prints.

        Returns
        -------
        dict
            The attributes above, with the interval as ``complete_share_low`` and ``complete_share_high``. The
            oracle's findings are as they are, and the task's are means, such as ``reach_mean``. If nodes
            crashed, the keys that start with ``survivors_`` give the figures for reaching every survivor.
        """
        own = {
            "protocol": self.protocol,
            "parameters": self.parameters,
            **{key: self[0][key] for key in ("task", "source", "seed")},
            "channel": self.channel,
            **{key: self[0][key] for key in ("nodes", "edges", "max_degree", "eccentricity", "label_bits")},
            "runs": self.runs,
            **self._on_survivors(),
            **self.all_nodes.completion,
            **self._in_seconds(),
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
        """One line with the protocol and its main figure."""
        runs, goal = count(self.runs, "run"), "reached every survivor" if self.survivors else "complete"
        if "reach" in self._means and self.task == "traffic":
            return f"{printable(self.spec)}: reach {percent(self._means['reach'])}, the mean of {runs}"
        return f"{printable(self.spec)}: {len((self.survivors or self.all_nodes).rounds):,} of {runs} {goal}"

    @property
    def chance(self) -> str:
        """The share of complete runs and its interval, as text."""
        return self.all_nodes.chance

    def mean_of(self, name: str) -> str:
        """The mean over the runs of a finding, with its approximate 95% interval, as text.

        Parameters
        ----------
        name : str
            A field of the rows, such as ``reach``.

        Returns
        -------
        str
        """
        if name not in self[0] or not (values := finite_values(self._rows, name)):
            return "-"
        mean, half = statistics.fmean(values), half_width(values)
        if name == "reach" or name.endswith("_share"):
            return percent(mean) + (f" ± {percent(min(half, 1), 1)}" if half else "")
        return figure(mean) + (f" ± {figure(half, 2)}" if half else "")

    def facts(self) -> list[tuple[str, object]]:
        """The summary, as a name and a text for each line."""
        first, network, is_traffic = self[0], self.topology, self.task == "traffic"
        links = (network.changes is not None) * ", in the two-way links of round 1"
        facts: list[tuple[str, object]] = [
            ("Network", f"{count(network.nodes, 'node')}, {count(network.edges, 'edge')}{links}"),
            *[("Source", f"{self.source} (eccentricity {first['eccentricity']:,})")] * self.has_source,
            ("Channel", f"{self.channel} (seeds {first['seed']} to {self[-1]['seed']})"),
            ("Labels", count(self.label_bits, "bit")),
            *(self._traffic_facts() if is_traffic else self._completion_facts()),
            ("Transmissions", f"{self.transmissions_mean:,.1f} per run"),
            ("Rounds awake", f"{self.awake_per_node_mean:,.1f} per node"),
        ]
        if self.hit_round_limit:
            runs = count(self.hit_round_limit, "run")
            facts.append(("Round limit", f"reached in {runs}, whose energy is counted up to there"))
        found = {
            name: f"{mean:,.4g} on average" if any(row[name] != first[name] for row in self) else first[name]
            for name, mean in self._means.items()
            if not (is_traffic and name in TRAFFIC_FIGURES)
        }
        for name, value in self.findings.items():
            found[name] = some(value, _MOST_SHOWN) if isinstance(value, list) else value
        facts += [row for row in finding_rows(found) if row[1] != ""]
        if missed := [f"{name} ({percent(risk)})" for name, risk in self.survivors_risk.items() if risk]:
            facts.append(("Missed most", some(missed, _MOST_SHOWN)))
        if (failed := (self.survivors or self.all_nodes).failed_seeds) and not is_traffic:
            facts.append(("Failed seeds", some(failed)))
        return facts

    def _completion_facts(self) -> Iterator[tuple[str, object]]:
        if self.survivors:
            yield "Every survivor", f"{self.survivors.chance}, with 95% confidence"
            yield "Complete", f"{self.chance}, counting the crashed nodes too"
        else:
            yield "Complete", f"{self.chance}, with 95% confidence"
        goal = self.survivors or self.all_nodes
        which = "runs that reached every survivor" if self.survivors else "complete runs"
        if goal.median is None or goal.p95 is None:
            yield "Rounds", "no run completed"
            return
        yield "Rounds", f"median {goal.median:,}, 95th percentile {goal.p95:,}, of the {which}"
        if length := self.round_seconds:
            yield (
                "Seconds",
                f"median {figure(goal.median * length)}, 95th percentile {figure(goal.p95 * length)}",
            )

    def _traffic_facts(self) -> Iterator[tuple[str, object]]:
        unit = "seconds" if "latency_median_seconds" in self[0] else "rounds"
        median, p95 = (self.mean_of(f"latency_{each}_{unit}") for each in ("median", "p95"))
        yield "Reach", self.mean_of("reach") + ", with about 95% confidence" * ("±" in self.mean_of("reach"))
        yield "Sends per message", self.mean_of("sends_per_message")
        yield f"Latency in {unit}", f"median {median}, 95th percentile {p95}"
        yield "Airtime", f"{self.mean_of('max_airtime_share')} for the busiest node"
        yield "Channel busy", self.mean_of("mean_busy_share")

    def _on_survivors(self) -> dict[str, Any]:
        if (goal := self.survivors) is None:
            return {}
        own = goal.completion | {
            "rounds_median": goal.median,
            "rounds_p95": goal.p95,
            "failed_seeds": goal.failed_seeds,
        }
        return {f"survivors_{key}": value for key, value in own.items()}

    def _in_seconds(self) -> dict[str, Any]:
        if not (length := self.round_seconds):
            return {}
        rounds = {"seconds_median": self.rounds_median, "seconds_p95": self.rounds_p95}
        return {"round_seconds": length} | {key: each and each * length for key, each in rounds.items()}

    def __repr__(self) -> str:
        chance = "" if self.task == "traffic" else f", {(self.survivors or self.all_nodes).chance}"
        return f"<Trials of {self.verdict}{chance}>"

    def summary(self) -> Table:
        """The table that ``--runs N`` prints."""
        return Table(self.facts(), title=self.verdict, indent="  ")

    @cached_property
    def _means(self) -> dict[str, float]:
        """The mean of each numeric finding of the task."""
        own = ["survivors_complete", *["seconds"] * bool(self.round_seconds)]
        names = [name for name in numeric_findings(self._rows) if name not in (*self.findings, *own)]
        return {name: self._mean(name) for name in names if finite_values(self._rows, name)}

    def _mean(self, name: str) -> float:
        return statistics.fmean(finite_values(self._rows, name))
