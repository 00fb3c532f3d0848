"""``check_protocol``: hand the graphs and the climbs to workers, and take their findings in order."""

import itertools
import math
import pickle
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from radiosim.channels.chain import Channel
from radiosim.checking import enumeration, search
from radiosim.checking.cases import Case, Graph
from radiosim.checking.examiner import Examiner, Failure, Tally
from radiosim.checking.report import CounterExample, ProtocolCheck
from radiosim.checking.shrinking import shrink
from radiosim.common import progress
from radiosim.common.console import progress_bar
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.common.text import count, warn
from radiosim.config import OUTPUTS, run_config, takes_run_options
from radiosim.errors import InputError, NodeError
from radiosim.protocols.registry import ProtocolLike
from radiosim.readers.loading import load_graphs
from radiosim.sweeps.describing.plan import plan_of, refuse_nesting
from radiosim.sweeps.executing.executor import OrderedMonitor
from radiosim.sweeps.executing.inline import local_executor
from radiosim.sweeps.executing.processes import checked_workers, usable_cores
from radiosim.sweeps.executing.runner import JobRunner
from radiosim.sweeps.jobs import Job, Outcome

_PER_NETWORK = ("source", "labels", "messages", *OUTPUTS)
_DEFAULT_NODES, _DEFAULT_SECONDS = 7, 10
_RUNS_PER_JOB = 256
_CLIMBS_PER_STAGE = 20_000
_MOST_CLIMBS = 10**9

_Bounds = tuple[str | float | None, str | float | None]


@takes_run_options(without=("topology", *_PER_NETWORK))
def check_protocol(
    protocol: ProtocolLike,
    graphs: PathLike | None = None,
    *,
    up_to: int | None = None,
    seconds: float | None = None,
    climbs: int | None = None,
    round_bound: str | float | None = None,
    bit_bound: str | float | None = None,
    workers: int | None = None,
    **options: Any,
) -> ProtocolCheck:
    """Look for a graph on which a protocol fails, and find those on which it is slowest.

    It runs every small connected graph from every source, and then searches among larger ones. A run fails if
    its task is incomplete, it exceeds a stated bound, or it raises. The first failure is shrunk.

    Parameters
    ----------
    {run_options}
    graphs : path, optional
        A graph6 file of many graphs, each to be run from every source.
    up_to : int, optional
        Run every connected graph with 2 to this many nodes, at most 9. By default 7, or none with ``graphs``.
    seconds : float, optional
        How long to search after that. By default 10, or 0 with ``graphs``.
    climbs : int, optional
        In place of ``seconds``: make exactly this many climbs, so that the search is the same on any machine.
    round_bound, bit_bound : str or number, optional
        A formula in ``n``, ``D`` and ``Delta``, such as ``"2*n - 3"``. By default, the protocol's own bounds.
    workers : int, optional
        How many runs go at once. By default, one per core.

    Returns
    -------
    ProtocolCheck
        The counter-example, if there is one, and the worst figures by size. Its ``save`` writes the graphs.

    Examples
    --------
    >>> import radiosim as rs
    >>> rs.check_protocol("domination", up_to=4, seconds=0).passed
    True
    >>> rs.check_protocol("flood", seconds=0).counter_example.topology
    Topology(nodes=4, edges=4, max_degree=2)
    """
    if refused := [name for name in _PER_NETWORK if name in options]:
        raise TypeError(f"check_protocol() takes no {refused[0]}, since it chooses the networks itself.")
    refuse_nesting()
    config = run_config(protocol, None, options)
    up_to, seconds, climbs = _limits(graphs is not None, up_to, seconds, climbs)
    workers = checked_workers(workers) or usable_cores()
    first = Job(0, "", b"", {}, 0, 0, 0, whole_number("The seed", config.seed, MAX_SEED), None)
    with progress_bar():
        plan = plan_of(config, "The check")
        context = plan.context(partial(_examine, (round_bound, bit_bound)))
        examiner = Examiner(
            JobRunner(context, plan.description.folder).arguments(first), round_bound, bit_bound
        )
        report = _empty_report(examiner)
        given = [] if graphs is None else _read(graphs, report)
        checker = _Checker(report, first, seconds, sum(graph.nodes for graph in given) + _runs_up_to(up_to))
        with suppress(_Finished):
            for stage in _stages(up_to, given, climbs):
                checker.begin(stage)
                local_executor(plan, context, workers).run(checker.jobs, checker)
        with suppress(_Finished):
            checker.tick({})
        if checker.failure is not None:
            report.counter_example = _counter_example(examiner, checker.failure)
    return report


def _limits(has_file: bool, up_to: Any, seconds: Any, climbs: Any) -> tuple[int, float, int]:
    """Check them, and fill in the defaults. Of the seconds and the climbs, one is without limit."""
    up_to = (0 if has_file else _DEFAULT_NODES) if up_to is None else up_to
    if (
        isinstance(up_to, bool)
        or not isinstance(up_to, int | np.integer)
        or not 0 <= up_to <= enumeration.MOST_NODES
    ):
        raise InputError(
            f"--up-to must be a whole number from 0 to {enumeration.MOST_NODES}, not {up_to!r:.80}. "
            "Ten nodes have 11.7 million connected graphs; to try some, give a graph6 file."
        )
    if climbs is not None:
        if seconds is not None:
            raise InputError("Give either --seconds or --climbs.")
        seconds, climbs = math.inf, whole_number("The number of climbs", climbs, _MOST_CLIMBS)
    else:
        seconds = (0 if has_file else _DEFAULT_SECONDS) if seconds is None else seconds
        if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 <= float(seconds) < math.inf:
            raise InputError(f"--seconds must be a number from 0 up, not {seconds!r:.80}.")
        climbs = _MOST_CLIMBS if seconds else 0
    if up_to < 2 and not climbs and not has_file:
        raise InputError(
            "There is nothing to check. Give --up-to 2 or more, some --seconds, or a graph6 file."
        )
    return int(up_to), float(seconds), climbs


def _empty_report(examiner: Examiner) -> ProtocolCheck:
    """Also refuse options with which no run can start, so that they are not taken for a counter-example."""
    pair = Case(Graph(2, ((0, 1),)), 0, examiner.seed)
    channel = Channel(examiner.channel, pair.graph.topology(), examiner.seed).name
    try:
        with progress.watching(None):
            examiner.run(pair)
    except NodeError:
        pass
    except InputError as error:
        # An error in the user's own code has the exception that caused it.
        if error.__cause__ is None:
            raise
    stated = {"rounds": examiner.round_bound, "bits": examiner.bit_bound}
    return ProtocolCheck(
        examiner.protocol.spec, channel, {key: bound.text for key, bound in stated.items() if bound}
    )


def _read(path: PathLike, report: ProtocolCheck) -> list[Graph]:
    graphs = list(map(Graph.of_topology, load_graphs(path)))
    connected = sorted(filter(Graph.is_connected, graphs), key=lambda graph: graph.nodes)
    if not connected:
        raise InputError(f"{path} has no connected graph.")
    report.skipped = len(graphs) - len(connected)
    return connected


def _runs_up_to(most: int) -> int:
    return sum(nodes * enumeration.CONNECTED[nodes] for nodes in range(2, most + 1))


_Piece = tuple[str, int, Any]
"""The work of one job: where its graphs come from, their size, and the graphs or the number of a climb."""


def _stages(up_to: int, given: Sequence[Graph], climbs: int) -> Iterator[list[_Piece]]:
    """Workers start anew for each stage. Nine nodes have a later one, since listing them takes seconds."""
    pieces: list[_Piece] = []
    for nodes in range(2, up_to + 1):
        if nodes == enumeration.MOST_NODES:
            yield pieces
            pieces = []
        pieces += _pieces("all", nodes, enumeration.connected_graphs(nodes))
    for nodes, group in itertools.groupby(given, lambda graph: graph.nodes):
        pieces += _pieces("file", nodes, list(group))
    for start in range(0, climbs or 1, _CLIMBS_PER_STAGE):
        numbers = range(start, min(climbs, start + _CLIMBS_PER_STAGE))
        yield pieces + [("search", search.size_of(number), number) for number in numbers]
        pieces = []


def _pieces(origin: str, nodes: int, graphs: Any) -> Iterable[_Piece]:
    size = max(1, min(_RUNS_PER_JOB // nodes, len(graphs) // 8))
    return ((origin, nodes, graphs[start : start + size]) for start in range(0, len(graphs), size))


def _examine(bounds: _Bounds, runner: JobRunner, job: Job) -> Outcome:
    """The work of one job."""
    examiner, work = Examiner(runner.arguments(job), *bounds), pickle.loads(job.recipe)
    began = time.monotonic()
    if job.network == "search":
        failure = search.climb(examiner, work)
    else:
        failure = examiner.from_every_source(enumeration.as_graphs(work) if job.network == "all" else work)
    return {"tally": examiner.tally, "failure": failure, "seconds": time.monotonic() - began}


def _counter_example(examiner: Examiner, failure: Failure) -> CounterExample:
    if not isinstance(examiner.judge(failure.case), Failure):
        warn(
            "The failure did not repeat. The protocol keeps state between runs, or has randomness of its own."
        )
        return CounterExample(examiner, failure, failure.case.graph.nodes)
    return CounterExample(examiner, shrink(examiner, failure), failure.case.graph.nodes)


class _Finished(Exception):
    """There is a failure, or the time is up."""


class _Checker(OrderedMonitor):
    """Adds each job's tally to the report. A job's ``network`` is its origin, and ``topology`` its size."""

    def __init__(self, report: ProtocolCheck, template: Job, seconds: float, runs: int) -> None:
        self._report, self._template, self._seconds, self._runs = report, template, seconds, runs
        self._search_began: float | None = None
        self._done = 0
        self.failure: Failure | None = None

    def begin(self, pieces: Sequence[_Piece]) -> None:
        jobs = [
            self._template._replace(number=number, network=origin, topology=nodes, recipe=pickle.dumps(work))
            for number, (origin, nodes, work) in enumerate(pieces, 1)
        ]
        super().__init__(jobs)

    def title(self, job: Job) -> str:
        return f"A batch of runs on {count(job.topology, 'node')}"

    def take(self, job: Job, outcome: Outcome) -> None:
        if self.failure is not None:
            raise _Finished
        self._report.tallies.setdefault((job.network, job.topology), Tally()).add(outcome["tally"])
        self.failure, self._done = outcome["failure"], self._done + outcome["tally"].runs
        if job.network == "search":
            self._report.climbs += 1
            self._search_began = self._search_began or time.monotonic() - outcome["seconds"]
        if self.failure is not None or self._searched() >= self._seconds > 0:
            raise _Finished

    def tick(self, running: Mapping[int, float]) -> None:
        super().tick(running)
        if self._searched() >= self._seconds > 0:
            raise _Finished
        if self._search_began is None:
            progress.report("Runs on every graph", self._done, self._runs)
        elif self._seconds < math.inf:
            progress.report(
                "Seconds of search", int(min(self._searched(), self._seconds)), math.ceil(self._seconds)
            )
        else:
            progress.report("Climbs", self.taken, len(self.jobs))

    def _searched(self) -> float:
        return 0 if self._search_began is None else time.monotonic() - self._search_began
