"""``trials``: one set of labels, run with many seeds."""

import copy
import threading
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radiosim.api import run
from radiosim.channels.chain import ChannelLike
from radiosim.common import progress
from radiosim.common.console import progress_bar
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.config import OUTPUTS, RunConfig, takes_run_options
from radiosim.errors import InputError, RadiosimError
from radiosim.labels.file import Labels
from radiosim.protocols.labelling import forecast_of
from radiosim.protocols.registry import ProtocolLike
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.describing.entries import Entry, protocol_entries
from radiosim.sweeps.describing.plan import SweepPlan, refuse_nesting
from radiosim.sweeps.describing.ranges import MAX_RUNS
from radiosim.sweeps.executing.executor import Monitor
from radiosim.sweeps.executing.inline import local_executor
from radiosim.sweeps.executing.processes import checked_workers, usable_cores
from radiosim.sweeps.jobs import Job, Outcome, Reply
from radiosim.sweeps.reporting.outcomes import flat
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.trial_results import Trials
from radiosim.topology.graph import Topology

_SET_BY_THE_JOB = ("labels", "label_seed", "channel", "seed")


@takes_run_options(without=OUTPUTS)
def trials(
    protocol: ProtocolLike, topology: Any, *, runs: int, workers: int | None = None, **options: Any
) -> Trials:
    """Label a network once, and run it with many seeds, to estimate the probability of completion.

    For a log or processors, repeat one run from the result.

    Parameters
    ----------
    {run_options}
    runs : int
        How many runs to make. Their seeds count up from ``seed``.
    workers : int, optional
        How many runs go at once. By default, one per core. The figures do not depend on it.

    Returns
    -------
    Trials
        The share of complete runs with its interval, the cost, each node's risk, and a row for each run.

    Examples
    --------
    >>> import radiosim as rs
    >>> trials = rs.trials("flood", "path:n=3", channel="lossy:p=0.1", runs=100)
    >>> low, high = trials.interval
    >>> low < 0.9**2 < high
    True
    >>> trials.repeat(trials.failed_seeds[0]).complete
    False
    """
    if outputs := [name for name in OUTPUTS if name in options]:
        raise TypeError(f"trials() takes no {outputs[0]}. Give it to the result's repeat().")
    config = RunConfig(protocol, topology, **options)
    refuse_nesting()
    workers = checked_workers(workers) or usable_cores()
    if isinstance(runs, bool) or not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"The number of runs must be from 1 to {MAX_RUNS:,}, not {runs!r:.80}.")
    seed = whole_number("The seed", config.seed, MAX_SEED)
    seeds = list(range(seed, whole_number("The last seed", seed + int(runs) - 1, MAX_SEED) + 1))
    options = {key: value for key, value in options.items() if key not in _SET_BY_THE_JOB}
    with progress_bar():
        scenario, channel = Scenario(config), config.channel
        stages = list(channel) if type(channel) in (list, tuple) else [channel or "collision"]
        entries = (
            [Entry("network", scenario.network)],
            list(protocol_entries(protocol)),
            [Entry(scenario.channel.name, stages)],
        )
        plan = SweepPlan(Description("The trials", Path.cwd(), *entries, seeds, options), lambda line: None)
        labels = _labels_of(scenario)
        collector = _Collector([plan.job(each, None) for each in plan.runs], scenario.network.nodes)
        local_executor(plan, plan.context(_report, labels), workers).run(collector.jobs, collector)
        collector.tick({})
    repeat = partial(_repeat, protocol, scenario.network, channel, labels=labels, **options)
    return Trials(scenario, [collector.rows[job.number] for job in collector.jobs], collector.misses, repeat)


def _repeat(
    protocol: ProtocolLike, network: Topology, channel: ChannelLike, seed: int, **more: Any
) -> Result:
    return run(protocol, network, channel=copy.deepcopy(channel), seed=seed, **more)


def _labels_of(scenario: Scenario) -> Labels:
    protocol, network, bits, said = scenario.protocol, scenario.network, scenario.bits, scenario.findings
    forecast = forecast_of(said, protocol, bits, network, scenario.channel.name) if said else None
    source = network.names[scenario.root]
    return Labels(
        protocol.name, source, network.names, bits, parameters=protocol.parameters, forecast=forecast
    )


def _report(result: Result) -> Outcome:
    missed = b"" if result.complete else np.packbits(result.per_node.done_round < 0).tobytes()
    return {"fields": flat(result), "missed": missed}


class _Collector(Monitor):
    def __init__(self, jobs: Sequence[Job], nodes: int) -> None:
        super().__init__(jobs)
        self.misses = np.zeros(nodes, dtype=np.int64)
        """By node number: the runs in which it was never done."""
        self.rows: dict[int, Row] = {}
        self._errors: dict[int, RadiosimError] = {}
        self._unfinished = 1
        """The first run with no row."""
        self._lock = threading.Lock()

    def record(self, job: Job, reply: Reply) -> None:
        """Raise the error of the lowest seed that fails, so that it does not depend on the workers."""
        with self._lock:
            if "error" in reply.outcome:
                message = f"{self.title(job)} failed. {reply.outcome['error']}"
                self._errors[job.number] = reply.fault(message)
            else:
                self.rows[job.number] = {"seed": job.seed, **reply.outcome["fields"]}
                if missed := reply.outcome["missed"]:
                    self.misses += np.unpackbits(np.frombuffer(missed, np.uint8), count=len(self.misses))
            while self._unfinished in self.rows:
                self._unfinished += 1
            if self._unfinished in self._errors:
                raise self._errors[self._unfinished]
        super().record(job, reply)

    def tick(self, running: Mapping[int, float]) -> None:
        super().tick(running)
        progress.report("Trials", len(self.rows), len(self.jobs))
