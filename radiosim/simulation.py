"""One run, which can be played at once or a round at a time, and watched as it goes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Self

from simpy import Environment

from radiosim.common.collector import collector_paused
from radiosim.common.files import check_output
from radiosim.common.inputs import protecting_inputs
from radiosim.common.plugins import unwrapped
from radiosim.common.text import count, warn
from radiosim.config import run_config, takes_run_options
from radiosim.engine.engine import Engine
from radiosim.engine.events import Round
from radiosim.engine.watchers import Phases, SharedState
from radiosim.errors import InputError
from radiosim.protocols.registry import ProtocolLike
from radiosim.result import PerNode, Result
from radiosim.scenario import Scenario
from radiosim.tasks.gathering import Gossip
from radiosim.tasks.scoreboard import OwnScoreboard, Scoreboard
from radiosim.tasks.traffic import TrafficTask

if TYPE_CHECKING:
    from radiosim.logs.writer import LogWriter


class Simulation:
    """A run that waits at the start of round 1, to be stepped, watched or steered.

    It takes the same arguments as ``run``. A SimPy process that you add to ``env`` has its turn in each
    round after the nodes have chosen what to do, and before the medium resolves it. It may watch, ``crash``
    nodes or ``stop`` the run.

    Examples
    --------
    >>> import radiosim as rs
    >>> sim = rs.Simulation("flood", "path:n=5")
    >>> sim.step()
    True
    >>> sim.crash("3")
    >>> sim.run().missing
    ('3', '4')
    """

    @takes_run_options()
    def __init__(self, protocol: ProtocolLike, topology: Any, **options: Any) -> None:
        """Check the arguments, make the labels and start the nodes.

        Parameters
        ----------
        {run_options}
        """
        config = run_config(protocol, topology, options)
        self._log = log = config.log
        self._open = ExitStack()
        self._writer: LogWriter | None = None
        self._result: Result | None = None
        self._state = "waiting"
        with self._working():
            if log is not None:
                check_output(log)
            self._scenario = Scenario(config)
            self.topology = self._scenario.network
            """The network, as ``load`` gives it."""
            if log is not None or config.processors:
                from radiosim.logs.writer import open_log

                self._writer = self._open.enter_context(
                    open_log(log, self._scenario.task.messages, config.processors)
                )
                self._writer.start(self._scenario.header(), self.topology, self._scenario.bits)
            self._start()

    @property
    def env(self) -> Environment:
        """The SimPy environment. Its clock is the round."""
        return self._engine.env

    @property
    def round(self) -> int:
        """The round that is played next, from 1."""
        return self._engine.round

    @property
    def finished(self) -> bool:
        """Whether the run has ended."""
        return self._engine.over

    @property
    def done(self) -> int:
        """How many nodes have met their goal so far."""
        return self._scores.done

    @property
    def per_node(self) -> PerNode:
        """Each node's figures so far."""
        medium = self._engine.medium
        done = self._scores.done_rounds()
        return PerNode(self.topology.names, done, medium.transmissions().copy(), medium.rounds_awake())

    @property
    def outputs(self) -> Mapping[str, Any]:
        """Each node's latest output, by name."""
        return self._scores.outputs

    def step(self) -> bool:
        """Play one round, and return whether there is more to come."""
        self._advance(1)
        return self._result is None

    def run(self) -> Result:
        """Play the rounds that are left, and return the ``Result``."""
        self._advance(None)
        assert self._result is not None
        return self._result

    def crash(self, *names: object) -> None:
        """Turn the nodes with these names off for good, from the start of ``round``."""
        self._engine.medium.churn.crash([self.topology.number(name) for name in names])
        if names and not self.finished:
            self._scenario.drop_forecast("The oracle did not know that a script would crash nodes")

    def stop(self) -> None:
        """End the run before ``round`` is played. ``run`` then gives the result."""
        self._engine.medium.stop_wanted = "user"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        """A run that is left unfinished is stopped, so that its log is whole."""
        if error is not None:
            self._open.__exit__(kind, error, traceback)
        elif self._state == "waiting":
            self.stop()
            self.run()

    def __repr__(self) -> str:
        when = "finished" if self.finished else f"before round {self.round:,}"
        nodes = count(self.topology.nodes, "node")
        return f"<Simulation of {self._scenario.protocol.spec!r}, {when}: {self.done:,} of {nodes} done>"

    def _start(self) -> None:
        scenario, writer = self._scenario, self._writer
        protocol, task, names = scenario.protocol, scenario.task, self.topology.names
        self._scores = (OwnScoreboard if scenario.has_own_task else Scoreboard)(task, writer)
        self._phases: Mapping[str, int] = {}
        watchers: list[Callable[[Round], None]] = []
        if protocol.phase_of is not None:
            self._phases = phases = Phases(protocol.phase_of, writer)
            watchers.append(phases.watch)
        if isinstance(task, Gossip):
            watchers.append(task.holdings.watch)
        if not _is_built_in(protocol.program):
            watchers.append(SharedState(names).watch)
        arrivals = task.arrivals() if isinstance(task, TrafficTask) else None
        self._engine = engine = Engine(
            names, scenario.channel, scenario.seed, self._scores.take, watchers, writer, arrivals
        )
        self._open.callback(engine.close)
        if scenario.config.until_done:
            self._scores.when_all_done = lambda: setattr(engine.medium, "stop_wanted", "done")
        # Starting nodes level by level keeps those that act together close in memory, which is faster.
        order = scenario.levels.argsort(kind="stable")
        engine.start(scenario.program, scenario.bits, task.messages, scenario.max_rounds, order)

    def _advance(self, rounds: int | None) -> None:
        if self._result is not None:
            return
        if self._state == "working":
            raise InputError(
                "A process cannot step or run its own simulation. Yield sim.env.timeout(1) to wait."
            )
        if self._state == "failed":
            raise InputError("This simulation has failed, and cannot go on. Make a new one.")
        with self._working():
            self._engine.advance(rounds)
            if self.finished:
                result = self._make_result()
                if self._writer is not None:
                    self._writer.finish(result)
                self._open.close()
                self._result = result
            elif self._writer is not None:
                self._writer.flush()

    @contextmanager
    def _working(self) -> Iterator[None]:
        """If the block fails, close the log as a ``.partial`` file, so that an older log is not replaced."""
        self._state = "working"
        try:
            with collector_paused(), protecting_inputs(self._log):
                yield
        except BaseException as error:
            self._state = "failed"
            if isinstance(error, MemoryError) and hasattr(self, "topology"):
                error.add_note(f"Memory ran out while running {count(self.topology.nodes, 'node')}.")
            self._open.__exit__(type(error), error, error.__traceback__)
            raise
        self._state = "waiting"

    def _make_result(self) -> Result:
        scenario, medium = self._scenario, self._engine.medium
        findings = dict(self._scores.close(medium.last_round))
        if isinstance(scenario.task, Gossip) and self.done < self.topology.nodes:
            findings["share_held"] = scenario.task.holdings.share()
        if isinstance(scenario.task, TrafficTask):
            findings = scenario.task.figures(medium)
        if shared := findings.keys() & scenario.findings.keys():
            raise InputError(f"The task and the labeler both have a finding {min(shared)!r}. Rename one.")
        if medium.hit_limit and scenario.findings and scenario.protocol.plans_for_channel:
            warn(
                "The round limit cut this run short. The oracle's figures are for runs that go to their end."
            )
        return Result(
            protocol=scenario.protocol.name,
            parameters=dict(scenario.protocol.parameters),
            task=scenario.task.name,
            source=self.topology.names[scenario.root],
            seed=scenario.seed,
            channel=scenario.channel.name,
            edges=self.topology.edges,
            max_degree=scenario.shape.max_degree,
            eccentricity=scenario.shape.eccentricity,
            label_bits=max(map(len, scenario.bits)),
            collisions=medium.collisions,
            losses=medium.losses,
            last_round=medium.last_round,
            hit_round_limit=medium.hit_limit,
            stopped=medium.stopped,
            has_source=scenario.has_source,
            round_seconds=scenario.round_seconds,
            crashed=tuple(self.topology.names[node] for node in medium.churn.crashed),
            per_node=self.per_node,
            phases=dict(self._phases),
            findings={**findings, **scenario.findings, **scenario.lower_bound(medium.last_round)},
            outputs=self.outputs,
        )


def _is_built_in(program: object) -> bool:
    return str(getattr(unwrapped(program), "__module__", "")).startswith("radiosim.")
