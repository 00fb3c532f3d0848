"""``--each source`` and ``--each failure``: a set of trials for each node."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from radiosim.common import progress
from radiosim.common.arrays import Bools
from radiosim.common.specs import format_spec
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.result import Result
from radiosim.scenario import Scenario, sources_of
from radiosim.sweeps.describing.description import TRAFFIC_FIGURES
from radiosim.sweeps.describing.plan import plan_of
from radiosim.sweeps.executing.executor import OrderedMonitor
from radiosim.sweeps.executing.inline import local_executor
from radiosim.sweeps.executing.runner import JobRunner
from radiosim.sweeps.jobs import Job, Outcome
from radiosim.sweeps.reporting.case_results import Cases
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import Successes, finite_values
from radiosim.topology.graph import Topology

EACH = ("source", "failure")
MAX_CASE_RUNS = 10_000_000


def crash_of(name: str) -> str:
    """The channel stage that crashes this node from round 1."""
    return format_spec("crash", {"nodes": [name]})


def run_cases(scenario: Scenario, each: str, seeds: Sequence[int], labels: Labels, workers: int) -> Cases:
    """One job makes all the trials of a node, so that labels for one source are built only once."""
    config, network = scenario.config, scenario.network
    nodes = _nodes_of(scenario, each)
    if len(nodes) * len(seeds) > MAX_CASE_RUNS:
        raise InputError(
            f"{count(len(seeds), 'run')} × {len(nodes):,} nodes exceed the limit: {MAX_CASE_RUNS:,}."
        )
    shared = labels if each == "failure" else _labels_for_every_source(scenario, labels)
    label_seed = scenario.seed if config.label_seed is None else config.label_seed
    plan = plan_of(replace(config, topology=network, label_seed=label_seed), "The trials", seeds[:1])
    first = plan.job(plan.runs[0], None)
    jobs = [first._replace(number=number, topology=node) for number, node in enumerate(nodes, 1)]
    collector = _Collector(jobs, network.names, each)
    local_executor(
        plan, plan.context(partial(_run_case, each, len(seeds), any(scenario.task.messages)), shared), workers
    ).run(jobs, collector)
    collector.tick({})
    return Cases(scenario, each, collector.rows, shared is None and scenario.protocol.labeler is not None)


def _nodes_of(scenario: Scenario, each: str) -> list[int]:
    nodes, has_source = range(scenario.network.nodes), any(scenario.task.messages)
    if each == "source":
        if scenario.task.name == "traffic":
            raise InputError(
                "Traffic arises at every node, so there is no source to vary. Try --each failure."
            )
        if scenario.config.source is not None:
            raise InputError("--each source tries every node, so it takes no --source.")
        return list(nodes)
    # Without its source a run has nothing to deliver, and would count as complete.
    spared = {scenario.root, *(scenario.task.sources if scenario.task.name == "multi-broadcast" else ())}
    if not (failing := [node for node in nodes if not has_source or node not in spared]):
        raise InputError("--each failure needs a node that is not a source.")
    return failing


def _labels_for_every_source(scenario: Scenario, labels: Labels) -> Mapping[str, str] | None:
    """None if they must be built for each source. The user's are refused if they serve only one."""
    protocol, given = scenario.protocol, scenario.config.labels
    if given is None:
        return labels if protocol.any_source else None
    if isinstance(given, Mapping) and not isinstance(given, Labels):
        return dict(labels)
    for name in scenario.network.names[:2]:
        sources_of(protocol, scenario.network, name, labels)
    return labels


def _run_case(each: str, runs: int, has_source: bool, runner: JobRunner, job: Job) -> Outcome:
    """The work for one node, whose number is the job's ``topology``."""
    network = runner.network(job)
    name, rows = network.names[job.topology], []
    for seed in range(job.seed, job.seed + runs):
        trial = job._replace(seed=seed, options={"source": name} if each == "source" else {})
        crash = (
            {"channel": [*(runner.arguments(job)["channel"] or ()), crash_of(name)]}
            if each == "failure"
            else {}
        )
        rows.append(_judged(result := runner.simulate(trial, **crash), network, has_source))
        if result.task == "traffic":
            rows[-1]["reach"] = _reach_without(name, result)
    found = Successes(rows)
    row = {
        "node": name,
        "runs": runs,
        **found.completion,
        "rounds_median": found.median,
        "rounds_p95": found.p95,
    }
    for key in ("missed", "transmissions", *(key for key in TRAFFIC_FIGURES if key in rows[0])):
        row[f"{key}_mean"] = statistics.fmean(values) if (values := finite_values(rows, key)) else None
    row |= {"cut_off": min(each["cut_off"] for each in rows), "label_bits": rows[0]["label_bits"]}
    row |= {"hit_round_limit": sum(each["hit_round_limit"] for each in rows)}
    return {"row": row | {"failed_seed": next(iter(found.failed_seeds), None)}}


def _judged(result: Result, network: Topology, has_source: bool) -> Row:
    """A run's figures, counting only the survivors that the source can still reach."""
    given = result.source, result.crashed, has_source
    wanted = network.remembered("reachable survivors", lambda: _reachable(network, result, has_source), given)
    done_round = result.per_node.done_round[wanted]
    missed = int(np.count_nonzero(done_round < 0))
    rounds = int(done_round.max(initial=0))
    if missed and result.task == "gossip":
        # Nobody can hold the messages of the other nodes, so the task's own judge passes no node.
        names = {network.names[node] for node in np.flatnonzero(wanted).tolist()}
        missed, rounds = (
            sum(not names <= (result.outputs[name] or {}).keys() for name in names),
            result.last_round,
        )
    own = {key: getattr(result, key) for key in ("seed", "transmissions", "label_bits", "hit_round_limit")}
    own |= {
        key: result.findings[key]
        for key in TRAFFIC_FIGURES
        if result.task == "traffic" and key in result.findings
    }
    cut_off = result.survivors - len(done_round)
    return {**own, "complete": not missed, "rounds": rounds, "missed": missed, "cut_off": cut_off}


def _reach_without(name: str, result: Result) -> float | None:
    """The reach among the other nodes. The failed one never sends its messages, and receives none."""
    found = result.findings
    pairs = (found["messages"] - found["originated"][name]) * (result.nodes - 2)
    return sum(found["received"].values()) / pairs if pairs else None


def _reachable(network: Topology, result: Result, has_source: bool) -> Bools:
    """Where links change, or there is no source, every survivor counts."""
    alive = np.ones(network.nodes, dtype=np.bool_)
    alive[list(map(network.number, result.crashed))] = False
    if not has_source or (network.changes is not None and network.changes.last_round != 1):
        return alive
    links, waiting, frontier = network.at(1), alive.copy(), np.array([network.number(result.source)])
    while len(frontier):
        waiting[frontier] = False
        frontier = np.unique(links.links_from(frontier, waiting)[1])
    return alive & ~waiting


class _Collector(OrderedMonitor):
    def __init__(self, jobs: Sequence[Job], names: Sequence[str], each: str) -> None:
        super().__init__(jobs)
        self._names, self._each = names, each
        self.rows: list[dict[str, Any]] = []

    def title(self, job: Job) -> str:
        return (
            f"The set of trials {'from' if self._each == 'source' else 'without'} {self._names[job.topology]}"
        )

    def take(self, job: Job, outcome: Outcome) -> None:
        self.rows.append(outcome["row"])

    def tick(self, running: Mapping[int, float]) -> None:
        super().tick(running)
        progress.report(f"Each {self._each}", self.taken, len(self.jobs))
