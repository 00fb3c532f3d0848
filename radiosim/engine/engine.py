"""The node processes and the medium, in one SimPy environment."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from random import Random

import numpy as np
from simpy.core import StopSimulation
from simpy.events import URGENT

from radiosim.channels.chain import Channel
from radiosim.common.arrays import Ints
from radiosim.engine.events import Recorder, Round
from radiosim.engine.kernel import Clock, Scheduled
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
        watchers: Sequence[Callable[[Round], None]],
        recorder: Recorder | None,
    ) -> None:
        """The watchers, and then the recorder, see each round in which something happens."""
        self.env = Clock()
        self._late = channel.outages.late

        def random_for(node: int, started: int) -> Random:
            """Streams follow names, so renumbering the nodes changes nothing. Each life has its own."""
            return Random(f"{seed}:{names[node]!a}" + (f":{started}" if started > 1 else ""))

        self._requests = requests = Requests(len(names), random_for)
        self._processes = NodeProcesses(self.env, requests, names)
        if recorder is not None:
            requests.note = recorder.note
            watchers = [*watchers, recorder.round]

        def on_round(record: Round) -> None:
            for watch in watchers:
                watch(record)

        watch_all = None if not watchers else watchers[0] if len(watchers) == 1 else on_round
        self.medium = Medium(self.env, requests, self._processes, channel, on_outputs, watch_all)

    def start(
        self,
        program: NodeProgram,
        labels: Sequence[str],
        messages: Sequence[Message | None],
        max_rounds: int,
        order: Ints,
    ) -> None:
        """Bring the run to the start of round 1. Processes are made in ``order``, which no node can see."""
        if self._late:
            order = order[~np.isin(order, self._late)]
        with self._explained():
            self._processes.start(program, labels, messages, order)
        self._medium = self.env.medium = self.env.process(self.medium.run(max_rounds))
        # Users' processes do not keep a finished run alive.
        self._medium.callbacks.append(StopSimulation.callback)
        self._pause_in(0)

    @property
    def round(self) -> int:
        return self._requests.round

    @property
    def over(self) -> bool:
        return not self._medium.is_alive

    def advance(self, rounds: int | None = None) -> None:
        """Play this many rounds, or all that are left."""
        with self._explained():
            if rounds is not None and not self.over:
                self._pause_in(rounds)
            if rounds is None or self.over:
                while not self._ended:
                    self.env.run()

    @property
    def _ended(self) -> bool:
        """Whether users' processes have also had their last look."""
        return self.over and StopSimulation.callback not in (self._medium.callbacks or ())

    def close(self) -> None:
        """The processes go now, and do not wait in a cycle for the collector."""
        self._requests.note = None
        self.env.resumes.clear()

    def _pause_in(self, rounds: int) -> None:
        self.env.run(Scheduled(self.env, self.round + rounds - self.env.now, None, [], URGENT))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        # SimPy reads a program's source to describe a wrong yield, and a notebook's is in no file.
        except (RuntimeError, OSError, UnicodeError) as error:
            self._processes.explain(error)
            raise
