"""The shared medium: one SimPy process that resolves each round after every node has acted.

It visits only the rounds in which a node acts, and touches only the nodes that act or hear.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from radiosim.channels.chain import Channel
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.common.arrays import Ints, frozen
from radiosim.engine.churn import Churn
from radiosim.engine.events import Round
from radiosim.engine.kernel import AFTER_THE_NODES, AFTER_THE_USERS, Clock, Resume, Scheduled
from radiosim.engine.payloads import COLLISION
from radiosim.engine.processes import NodeProcesses
from radiosim.engine.radio import Steps
from radiosim.engine.requests import Requests
from radiosim.engine.tally import Tally


class Medium:
    def __init__(
        self,
        env: Clock,
        requests: Requests,
        processes: NodeProcesses,
        channel: Channel,
        on_outputs: Callable[[int, list[int], list[object]], None],
        on_round: Callable[[Round], None] | None,
    ) -> None:
        self._env = env
        self._requests = requests
        self._processes = processes
        self._resumes = env.resumes
        self._channel = channel
        self._on_outputs = on_outputs
        self._on_round = on_round
        self._listening = frozen(np.frombuffer(requests.listening, dtype=np.bool_))
        self.churn = Churn(channel.outages)
        self._woken = len(self._listening) - len(channel.outages.late)
        self._started: Sequence[int] = ()
        self._tuned_out: list[int] = []
        self._sent = Tally(len(self._listening))
        # A spell of listening adds the round after its last, less its first.
        self._listened = Tally(len(self._listening))
        self.collisions = 0
        self.losses = 0
        self.hit_limit = False
        self.stopped: str | None = None
        self.stop_wanted: str | None = None
        """Set this to a reason, and no further round is played."""

    def run(self, max_rounds: int) -> Steps[None]:
        """Resolve rounds until nothing more can happen or the limit is reached."""
        env, requests, churn = self._env, self._requests, self.churn
        wait = 0
        while True:
            yield Scheduled(env, wait, None, [], AFTER_THE_NODES)
            now = requests.round
            if churn.active and now <= max_rounds and not self.stop_wanted:
                self._started = churn.waking(now)
                self._processes.restart(self._started)
                self._woken += len(self._started)
            self._processes.check_waits(self._woken)
            self._woken = 0
            if requests.output_nodes:
                self._on_outputs(now - 1, requests.output_nodes, requests.output_values)
                requests.output_nodes, requests.output_values = [], []
            if requests.tuned_in:
                self._listened.add(requests.tuned_in, -now)
            if not (requests.senders or requests.alarms.earliest() or churn.wakings_ahead or self._started):
                return
            if now > max_rounds and not self.stop_wanted:
                self.hit_limit = True
                return
            latest = max_rounds + 1
            if env.pending and not self.stop_wanted:
                if env.peek() == now:
                    yield Scheduled(env, 0, None, [], AFTER_THE_USERS)
                # A silent stretch ends where a user's process may act.
                latest = max(now + 1, math.ceil(min(env.peek(), latest)))
            if self.stop_wanted:
                self.stopped = self.stop_wanted
                return
            wait = self._resolve(now, latest) - now
            requests.round = now + wait

    @property
    def last_round(self) -> int:
        return self._requests.round - 1

    def transmissions(self) -> Ints:
        return self._sent.sums()

    def rounds_awake(self) -> Ints:
        """By node: the rounds spent sending or listening, up to the last round of the run."""
        return self._sent.sums() + self._listened.sums() + self._listening * self._requests.round

    def _resolve(self, now: int, latest: int) -> int:
        """Settle round ``now``, schedule the nodes that it wakes, and give the round in which they act."""
        requests = self._requests
        crashed: Sequence[int] = ()
        by_user: Sequence[int] = ()
        started: Sequence[int] = ()
        if self.churn.active:
            crashed, by_user = self.churn.crashing(now)
            if crashed:
                self._crash(crashed, now)
            started, self._started = self._started, ()
        senders = requests.senders
        outcome = SILENCE
        if senders:
            senders.sort()
            outcome = self._channel.resolve(now, senders, self._listening, requests.payloads)
            self._sent.add(senders, 1)
        if self._on_round is not None:
            tuned = self._tuned_out, requests.tuned_in
            self._on_round(Round(now, *tuned, crashed, senders, requests.payloads, outcome, by_user, started))
        self._tuned_out = []
        requests.tuned_in = []
        if senders:
            self._deliver(outcome)
            requests.senders, requests.payloads = [], {}
        if senders or crashed or started:
            following = now + 1
        else:
            following = min(requests.alarms.earliest() or latest, latest)
            if self.churn.active:
                following = self.churn.next_round(following)
        self._wake_silently(senders, now, following)
        if self._tuned_out:
            self._listened.add(self._tuned_out, following)
        return following

    def _deliver(self, outcome: Outcome) -> None:
        listeners, senders, collided, losses = outcome
        self.collisions += len(collided)
        for loss in losses:
            self.losses += len(loss.listeners)
        if listeners:
            self._wake_listeners(listeners, senders, self._requests.payloads)
        if collided and self._channel.detects_collisions:
            self._wake_listeners(collided, collided, dict.fromkeys(collided, COLLISION))

    def _wake_listeners(
        self, listeners: Sequence[int], senders: Sequence[int], payloads: Mapping[int, object]
    ) -> None:
        """Listeners in a row that heard the same payload share one SimPy event."""
        requests, resumes = self._requests, self._resumes
        listening, alarm_of = requests.listening, requests.alarm_of
        shared: object = None
        callbacks: list[Resume] = []
        for node, sender in zip(listeners, senders, strict=True):
            listening[node] = 0
            if alarm_of[node]:
                del requests.alarms[alarm_of[node]][node]
            if payloads[sender] is not shared:
                shared, callbacks = payloads[sender], []
                Scheduled(self._env, 1, shared, callbacks)
            callbacks.append(resumes[node])
        self._tuned_out += listeners
        self._woken += len(listeners)

    def _wake_silently(self, senders: list[int], now: int, following: int) -> None:
        """Wake, with None, the senders and the nodes whose deadline has come."""
        resumes, listening = self._resumes, self._requests.listening
        callbacks = [resumes[node] for node in senders] if senders else []
        for node in self._requests.alarms.pop(following, ()):
            callbacks.append(resumes[node])
            if listening[node]:
                listening[node] = 0
                self._tuned_out.append(node)
        if callbacks:
            self._woken += len(callbacks)
            Scheduled(self._env, following - now, None, callbacks)

    def _crash(self, crashed: list[int], now: int) -> None:
        """Turn these nodes off. Their processes are never resumed."""
        requests = self._requests
        failed, fresh = set(crashed), set(requests.tuned_in)
        deafened = [node for node in crashed if requests.listening[node]]
        self._listened.add(deafened, now)
        self._tuned_out += [node for node in deafened if node not in fresh]
        for node in crashed:
            requests.listening[node] = 0
            requests.alarms.get(requests.alarm_of[node], {}).pop(node, None)
        requests.senders = [node for node in requests.senders if node not in failed]
        requests.tuned_in = [node for node in requests.tuned_in if node not in failed]
        requests.payloads = {node: requests.payloads[node] for node in requests.senders}
