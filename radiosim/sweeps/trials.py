"""``trials``: one set of labels, run with many seeds."""

from collections.abc import Mapping, Sequence
from contextlib import chdir
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radiosim.common import plugins, progress
from radiosim.common.arrays import Floats
from radiosim.common.console import progress_bar
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.config import OUTPUTS, run_config, takes_run_options
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols.registry import ProtocolLike
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.sweeps.cases import EACH, run_cases
from radiosim.sweeps.describing.plan import plan_of, refuse_nesting
from radiosim.sweeps.describing.plugin_files import PluginFiles, fresh_imports
from radiosim.sweeps.describing.ranges import MAX_RUNS
from radiosim.sweeps.executing.executor import OrderedMonitor
from radiosim.sweeps.executing.inline import local_executor
from radiosim.sweeps.executing.processes import checked_workers, usable_cores
from radiosim.sweeps.executing.runner import JobRunner
from radiosim.sweeps.jobs import Job, Outcome, WorkerContext
from radiosim.sweeps.reporting.outcomes import flat
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.trial_results import Trials


@takes_run_options(without=OUTPUTS)
def trials(
    protocol: ProtocolLike,
    topology: Any,
    *,
    runs: int,
    workers: int | None = None,
    each: str | None = None,
    **options: Any,
) -> Any:
    """Label a network once, and run it with many seeds, to estimate the probability of completion.

    For a log or processors, repeat one run from the result.

    Parameters
    ----------
    {run_options}
    runs : int
        How many runs to make. Their seeds count up from ``seed``.
    workers : int, optional
        How many runs go at once. By default, one per core. The figures do not depend on it.
    each : {"source", "failure"}, optional
        Make ``runs`` trials for each node: as the source, or crashed from round 1.

    Returns
    -------
    Trials or Cases
        The share of complete runs with its interval, the cost, each node's risk, and a row for each run.
        With ``each``, a row for each node, the worst first.

    Examples
    --------
    >>> import radiosim as rs
    >>> trials = rs.trials("flood", "path:n=3", channel="lossy:p=0.1", runs=100)
    >>> low, high = trials.interval
    >>> low < 0.9**2 < high
    True
    >>> trials.repeat(trials.failed_seeds[0]).complete
    False
    >>> rs.trials("flood", "path:n=4", runs=1, each="failure")[0]["cut_off"]
    2
    """
    if outputs := [name for name in OUTPUTS if name in options]:
        raise TypeError(f"trials() takes no {outputs[0]}. Give it to the result's repeat().")
    config = run_config(protocol, topology, options)
    refuse_nesting()
    workers = checked_workers(workers) or usable_cores()
    if isinstance(runs, bool) or not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"The number of runs must be from 1 to {MAX_RUNS:,}, not {runs!r:.80}.")
    seed = whole_number("The seed", config.seed, MAX_SEED)
    seeds = list(range(seed, whole_number("The last seed", seed + int(runs) - 1, MAX_SEED) + 1))
    if each not in (None, *EACH):
        raise InputError(f"--each takes source or failure, not {each!r:.80}.")
    with progress_bar():
        scenario = Scenario(config)
        if each is not None:
            return run_cases(scenario, each, seeds, _labels_of(scenario, with_forecast=False), workers)
        plan = plan_of(replace(config, topology=scenario.network), "The trials", seeds)
        context = plan.context(_run_trial, _labels_of(scenario))
        collector = _Collector([plan.job(each, None) for each in plan.runs], scenario.network.nodes)
        local_executor(plan, context, workers).run(collector.jobs, collector)
        collector.tick({})
    repeat = partial(_repeat, context, plan.plugins, collector.jobs[0])
    return Trials(scenario, collector.rows, collector.misses, repeat)


def _repeat(
    context: WorkerContext, files: PluginFiles, job: Job, seed: int, log: PathLike | None, **more: Any
) -> Result:
    """Run from the pickles that the trials used, since the user's objects may have changed since."""
    files.check_unchanged("To repeat a trial", "since the trials were made")
    log = None if log is None else Path(log).expanduser().absolute()
    with chdir(files.folder), fresh_imports(files.folder, files.files):
        if files.files:
            plugins.forget_files()
        return JobRunner(context, files.folder).simulate(job._replace(seed=seed), log=log, **more)


def _labels_of(scenario: Scenario, with_forecast: bool = True) -> Labels:
    protocol, network, bits = scenario.protocol, scenario.network, scenario.bits
    # The runs use copies of the very channel models that the labels were planned for.
    forecast = scenario.setting.forecast(scenario.findings, same_models=True) if with_forecast else None
    source = network.names[scenario.root]
    return Labels(
        protocol.name, source, network.names, bits, parameters=protocol.parameters, forecast=forecast
    )


def _run_trial(runner: JobRunner, job: Job) -> Outcome:
    result = runner.simulate(job)
    missed = None if result.complete else _shares_missed(result)
    crashed = list(map(runner.network(job).number, result.crashed)) if result.crashed else []
    return {"fields": flat(result), "missed": missed, "crashed": crashed}


def _shares_missed(result: Result) -> tuple[Any, Floats | int]:
    """The nodes that were not done. With traffic, also the share of the others' messages that each missed."""
    nodes = np.flatnonzero(result.per_node.done_round < 0).astype(np.int32)
    if result.task != "traffic":
        return nodes, 1
    own, received = (
        np.array(list(result.findings[key].values()))[nodes] for key in ("originated", "received")
    )
    others = result.findings["messages"] - own
    return nodes, (others - received) / np.maximum(others, 1)


class _Collector(OrderedMonitor):
    def __init__(self, jobs: Sequence[Job], nodes: int) -> None:
        super().__init__(jobs)
        self.misses = np.zeros((2, nodes))
        """By node number: the runs in which it was never done, and those of them that it survived."""
        self.rows: list[Row] = []

    def take(self, job: Job, outcome: Outcome) -> None:
        self.rows.append({"seed": job.seed, **outcome["fields"]})
        if outcome["missed"]:
            nodes, shares = outcome["missed"]
            self.misses[0, nodes] += shares
            self.misses[1, nodes] += (
                shares * ~np.isin(nodes, outcome["crashed"]) if outcome["crashed"] else shares
            )

    def tick(self, running: Mapping[int, float]) -> None:
        super().tick(running)
        progress.report("Trials", len(self.rows), len(self.jobs))
