"""The node processes and the medium, in one SimPy environment."""

from collections.abc import Callable, Iterable, Sequence
from random import Random

import numpy as np
from simpy.core import StopSimulation

from radiosim.channels.chain import Channel
from radiosim.common import progress
from radiosim.common.arrays import Ints
from radiosim.engine.arrivals import Arrival, Arrivals
from radiosim.engine.events import Recorder, Round
from radiosim.engine.kernel import BEFORE_THE_USERS
from radiosim.engine.kernel_choice import chosen_kernel
from radiosim.engine.medium import Medium
from radiosim.engine.payloads import Message
from radiosim.engine.radio import LateRadio, NodeProgram, Radio
from radiosim.engine.requests import Requests

_NODES_PER_REPORT = 1 << 16


class Engine:
    """Builds the kernel and the medium for one run, and advances it."""

    def __init__(
        self,
        names: Sequence[str],
        channel: Channel,
        seed: int,
        on_outputs: Callable[[int, list[int], list[object]], None],
        watchers: Sequence[Callable[[Round], None]],
        recorder: Recorder | None,
        arrivals: Iterable[Arrival] | None = None,
    ) -> None:
        """The watchers, and then the recorder, see each round in which something happens.

        ``arrivals`` is the run's traffic, in order of rounds. With it, busy rounds are counted too.
        """
        self._late = channel.outages.late

        def random_for(node: int, started: int) -> Random:
            """The stream depends on the name, not the number. A node that restarts gets a new one."""
            return Random(f"{seed}:{names[node]!a}" + (f":{started}" if started > 1 else ""))

        self._requests = requests = Requests(len(names), random_for)
        self._kernel = chosen_kernel()(requests, names)
        self.env = self._kernel.env
        if recorder is not None:
            requests.note = recorder.note
            watchers = [*watchers, recorder.round]

        def on_round(record: Round) -> None:
            for watch in watchers:
                watch(record)

        watch_all = None if not watchers else watchers[0] if len(watchers) == 1 else on_round
        traffic = None if arrivals is None else Arrivals(arrivals, recorder)
        self.medium = Medium(self._kernel, requests, channel, on_outputs, watch_all, traffic)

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
        kernel, requests = self._kernel, self._requests

        def start_nodes(nodes: Sequence[int], radio: type[Radio] = LateRadio) -> None:
            kernel.start_nodes(
                nodes, lambda node: program(radio(requests, node), labels[node], messages[node])
            )

        self.medium.prepare(1, max_rounds)
        for first in range(0, len(order), _NODES_PER_REPORT):
            progress.report("Starting nodes", first, len(labels))
            # A memoryview makes each int as it is needed, so that it lies next to its process in memory.
            start_nodes(order[first : first + _NODES_PER_REPORT].data, Radio)
        self._medium = kernel.start_medium(self.medium.run(max_rounds, start_nodes))
        # Users' processes do not keep a finished run alive.
        self._medium.callbacks.append(StopSimulation.callback)
        self._pause_in(0)

    @property
    def round(self) -> int:
        """The round that is played next."""
        return self._requests.round

    @property
    def over(self) -> bool:
        """Whether the medium has ended."""
        return not self._medium.is_alive

    def advance(self, rounds: int | None = None) -> None:
        """Play this many rounds, or all that are left."""
        if rounds is not None and not self.over:
            self._pause_in(rounds)
        if rounds is None or self.over:
            while not self._ended:
                self._kernel.run()

    @property
    def _ended(self) -> bool:
        """Whether the medium has ended, and users' processes have had their turn in that round."""
        return self.over and StopSimulation.callback not in (self._medium.callbacks or ())

    def close(self) -> None:
        """Free the processes now. They are in reference cycles, which would wait for the collector."""
        self._requests.note = None
        self._kernel.close()

    def _pause_in(self, rounds: int) -> None:
        self._kernel.run(self._kernel.timeout(self.round + rounds - self.env.now, BEFORE_THE_USERS))
