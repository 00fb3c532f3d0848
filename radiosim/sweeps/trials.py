"""``trials``: one set of labels, run with many seeds."""

import copy
import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radiosim.api import run
from radiosim.channels.chain import ChannelLike
from radiosim.common import progress
from radiosim.common.console import progress_bar
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.errors import InputError, RadiosimError
from radiosim.labels.file import Labels
from radiosim.protocols.labelling import forecast_of
from radiosim.protocols.registry import ProtocolLike
from radiosim.result import Result
from radiosim.scenario import Scenario
from radiosim.sweeps.chances import Trials
from radiosim.sweeps.description import Description
from radiosim.sweeps.entries import Entry, protocol_entries
from radiosim.sweeps.jobs import Job, Outcome, Reply
from radiosim.sweeps.local import run_locally
from radiosim.sweeps.monitor import Monitor
from radiosim.sweeps.outcomes import flat
from radiosim.sweeps.plan import Plan, refuse_nesting
from radiosim.sweeps.processes import checked_workers, usable_cores
from radiosim.sweeps.ranges import MAX_RUNS
from radiosim.sweeps.rows import Row
from radiosim.topology.graph import Topology


def trials(
    protocol: ProtocolLike,
    topology: Any,
    *,
    runs: int,
    workers: int | None = None,
    source: object = None,
    labels: Mapping[Any, str] | PathLike | None = None,
    channel: ChannelLike = "collision",
    seed: int = 0,
    max_rounds: int | None = None,
    message: object = None,
    messages: Mapping[Any, object] | None = None,
    label_seed: int | None = None,
    until_done: bool = False,
) -> Trials:
    """Label once, then run the ``runs`` seeds from ``seed`` on.

    ``workers`` is how many runs go at once: by default, one per core. The other arguments are those of
    ``run``. For a log or processors, repeat one trial from the result.
    """
    refuse_nesting()
    workers = checked_workers(workers) or usable_cores()
    if isinstance(runs, bool) or not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"The number of runs must be from 1 to {MAX_RUNS:,}, not {runs!r:.80}.")
    seed = whole_number("The seed", seed, MAX_SEED)
    seeds = list(range(seed, whole_number("The last seed", seed + int(runs) - 1, MAX_SEED) + 1))
    options: dict[str, Any] = {"source": source, "message": message, "messages": messages}
    options |= {"max_rounds": max_rounds, "until_done": until_done}
    with progress_bar():
        scenario = Scenario(
            protocol, topology, source, labels, channel, seed, label_seed, max_rounds, message, messages
        )
        stages = list(channel) if type(channel) in (list, tuple) else [channel or "collision"]
        entries = (
            [Entry("network", scenario.network)],
            list(protocol_entries(protocol)),
            [Entry(scenario.channel.name, stages)],
        )
        plan = Plan(Description("The trials", Path.cwd(), *entries, seeds, options), lambda line: None)
        plan.kit = replace(plan.kit, labels=_labels_of(scenario), report=_report)
        tally = _Tally(plan, scenario)
        tally.finish(workers)
    repeat = partial(_repeat, protocol, scenario.network, channel, labels=plan.kit.labels, **options)
    return Trials(scenario, tally.rows(), tally.misses, repeat)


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


class _Tally:
    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self.misses = np.zeros(scenario.network.nodes, dtype=np.int64)
        """By node number: the runs in which it was never done."""
        self._plan = plan
        self._jobs = [plan.job(each, None) for each in plan.runs]
        self._rows: dict[int, Row] = {}
        self._errors: dict[int, RadiosimError] = {}
        self._unfinished = 1
        """The first run with no row."""
        self._lock = threading.Lock()
        self._monitor = Monitor(self._jobs, lambda job: f"The trial with seed {job.seed}", "Ctrl-C stops.")

    def finish(self, workers: int) -> None:
        run_locally(self._plan, self._jobs, workers, self._record, self._tick, self._monitor)

    def rows(self) -> list[Row]:
        return [self._rows[job.number] for job in self._jobs]

    def _record(self, job: Job, reply: Reply) -> None:
        """Of the runs that fail, the first is reported, whichever worker is quickest."""
        with self._lock:
            if "error" in reply.outcome:
                message = f"The trial with seed {job.seed} failed. {reply.outcome['error']}"
                self._errors[job.number] = reply.fault(message)
            else:
                self._rows[job.number] = {"seed": job.seed, **reply.outcome["fields"]}
                if missed := reply.outcome["missed"]:
                    self.misses += np.unpackbits(np.frombuffer(missed, np.uint8), count=len(self.misses))
            while self._unfinished in self._rows:
                self._unfinished += 1
            if self._unfinished in self._errors:
                raise self._errors[self._unfinished]
        self._monitor.finished(job, reply)

    def _tick(self, running: Mapping[int, float]) -> None:
        self._monitor.speak(running)
        progress.report("Trials", len(self._rows), len(self._jobs))
