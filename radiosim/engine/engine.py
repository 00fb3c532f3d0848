"""The node processes and the medium, in one SimPy environment."""

from collections.abc import Callable, Sequence
from random import Random

from simpy import Environment

from radiosim.channels.chain import Channel
from radiosim.common.arrays import Ints
from radiosim.engine.events import Phase, Recorder, Round
from radiosim.engine.medium import Medium
from radiosim.engine.payloads import Message
from radiosim.engine.processes import NodeProcesses
from radiosim.engine.radio import NodeProgram
from radiosim.engine.requests import Requests


class Engine:
    def __init__(
        self,
        names: Sequence[str],
        channel: Channel,
        seed: int,
        on_outputs: Callable[[int, list[int], list[object]], None],
        recorder: Recorder | None = None,
        phase_of: Callable[[object], Phase | None] | None = None,
    ) -> None:
        self._recorder = recorder
        self._phase_of = phase_of
        self._env = Environment(initial_time=1)
        # Streams follow names, so renumbering the nodes changes nothing.
        requests = Requests(self._env, len(names), lambda node: Random(f"{seed}:{names[node]!a}"))
        self._processes = NodeProcesses(self._env, requests, names)
        on_round = self._on_round if recorder or phase_of else None
        self.medium = Medium(self._env, requests, self._processes, channel, on_outputs, on_round)
        self.phases: dict[str, int] = {}

    def run(
        self,
        program: NodeProgram,
        labels: Sequence[str],
        messages: Sequence[Message | None],
        max_rounds: int,
        order: Ints,
    ) -> None:
        """Processes are created in ``order``, which no node can observe."""
        try:
            self._processes.start(program, labels, messages, order)
            medium = self._env.process(self.medium.run(max_rounds))
            medium.defused = True
            self._env.run()
        except RuntimeError as error:
            self._processes.explain(error)
            raise
        finally:
            # The processes go now, and do not wait in a cycle for the collector.
            self._processes.resumes.clear()
        if isinstance(medium.value, BaseException):
            raise medium.value

    def _on_round(self, record: Round) -> None:
        if self._phase_of is not None and record.senders:
            for phase in sorted(filter(None, set(map(self._phase_of, record.payloads.values())))):
                if phase.name not in self.phases:
                    self.phases[phase.name] = record.round
                    if self._recorder is not None:
                        self._recorder.phase(record.round, phase)
        if self._recorder is not None:
            self._recorder.round(record)
