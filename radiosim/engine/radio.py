"""The radio: all that a node program has of the world."""

from collections.abc import Callable, Generator
from math import isnan, log10, nan
from numbers import Integral
from operator import index
from random import Random
from typing import Any, TypeVar

from simpy import Event

from radiosim.common.limits import MAX_ROUNDS
from radiosim.engine.payloads import Message
from radiosim.engine.requests import Requests

_ONE = 1
_Returned = TypeVar("_Returned")

Steps = Generator[Event, Any, _Returned]
"""A node program, or a part of one to call with ``yield from``."""


class Radio:
    """A node's half-duplex radio, which is the first argument of its program.

    The program yields one of ``transmit``, ``listen`` and ``sleep`` at a time. Returning turns the radio off.

    Examples
    --------
    >>> import radiosim as rs
    >>> def flood(radio, label, message):
    ...     if message is None:
    ...         message = yield radio.listen()
    ...     radio.output(message)
    ...     yield radio.transmit(message)
    >>> rs.run(flood, "path:n=5").rounds
    4
    """

    __slots__ = ("_node", "_random", "_requests")

    _random: Random

    def __init__(self, requests: Requests, node: int) -> None:
        self._requests = requests
        self._node = node

    @property
    def round(self) -> int:
        """The round in which the next action happens, from 1."""
        return self._requests.round

    @property
    def random(self) -> Random:
        """This node's own random stream, which follows from the run's seed."""
        try:
            return self._random
        except AttributeError:
            self._random = self._requests.random_for(self._node, 1)
            return self._random

    @property
    def busy(self) -> bool:
        """Whether a packet that began in an earlier round is on the air in this one, and audible here."""
        requests = self._requests
        return requests.carrier is not None and requests.carrier.free_from[self._node] > requests.round

    @property
    def snr_db(self) -> float | None:
        """The signal-to-noise ratio of the last packet heard, or None if the channel has no powers."""
        requests = self._requests
        snr: float = nan if requests.snr is None else requests.snr.item(self._node)
        return None if isnan(snr) else snr if requests.snr_is_in_db else 10 * log10(snr)

    @property
    def busy_rounds(self) -> int | None:
        """The rounds in which this node has listened to a busy channel. None in a run without traffic."""
        carrier = self._requests.carrier
        return carrier.busy_rounds(self._node, self._requests.round) if carrier and carrier.counting else None

    def next_message(self) -> Message | None:
        """Take the oldest of this node's own messages that have arisen, in a run with traffic.

        A message that arises ends a ``listen`` or ``sleep`` early, so call this after each action.

        Returns
        -------
        Message or None
            The message, or None if none is waiting.
        """
        queue = self._requests.queues.get(self._node)
        return queue.popleft() if queue else None

    def transmit(self, payload: object, rounds: int = 1) -> Event:
        """Send a payload to the neighbours, and hear nothing meanwhile.

        Parameters
        ----------
        payload : object
            Any immutable value but None. The receivers get this very object. A list or dict inside it gives
            a warning, but payloads are only sampled for that.
        rounds : int
            How long the packet stays on the air. A node hears it at its end, if it listened throughout and
            nothing spoiled it.

        Returns
        -------
        simpy.Event
            The action to yield. It gives None.
        """
        if payload is None:
            raise TypeError("None cannot be sent, because it stands for silence")
        if type(payload).__hash__ is None:
            raise TypeError(
                f"payloads are shared and must be immutable, which a {type(payload).__name__} is not"
            )
        requests = self._requests
        # The quickest test that lets the default through, but neither True nor 1.0.
        if rounds is not _ONE:
            self._set_length(rounds)
        requests.senders.append(self._node)
        requests.payloads[self._node] = payload
        return requests.shared_event or requests.new_event(self._node)

    def listen(self, until: int | None = None) -> Event:
        """Listen until a payload is heard, or until a deadline.

        Listening again at once leaves no gap, so a long packet can be heard across several calls.

        Parameters
        ----------
        until : int, optional
            The round at whose start to give up. By default there is no deadline.

        Returns
        -------
        simpy.Event
            The action to yield. It gives the payload, or None at the deadline or when a message of this
            node's own arises. On a channel that detects collisions it may give ``COLLISION``.
        """
        requests, node = self._requests, self._node
        if until is None:
            requests.alarm_of[node] = 0
        elif (until := index(until)) > requests.round:
            requests.alarm_of[node] = until
            requests.alarms[until][node] = None
        else:
            return requests.empty_wait(node)
        requests.listening[node] = 1
        requests.tuned_in.append(node)
        return requests.shared_event or requests.new_event(node)

    def sleep(self, until: int) -> Event:
        """Hear nothing, and spend no energy, until a round begins or a message of this node's own arises.

        Parameters
        ----------
        until : int
            The round in which to act again. If it has already begun, the action ends at once.

        Returns
        -------
        simpy.Event
            The action to yield. It gives None.
        """
        requests, node = self._requests, self._node
        if (until := index(until)) <= requests.round:
            return requests.empty_wait(node)
        requests.alarm_of[node] = until
        requests.alarms[until][node] = None
        requests.sleepers.append(node)
        return requests.shared_event or requests.new_event(node)

    def output(self, value: object) -> None:
        """Hand a value to the task, which judges it. It counts for the round that has just ended.

        Parameters
        ----------
        value : object
            For a broadcast, the message that was heard.
        """
        requests = self._requests
        requests.output_nodes.append(self._node)
        requests.output_values.append(value)

    def log(self, event: str, /, **fields: object) -> None:
        """Write a note to the log, for the round that has just ended. No node sees it.

        Parameters
        ----------
        event : str
            The note's name.
        **fields
            The values to record with it.
        """
        if not isinstance(event, str):
            raise TypeError('a note starts with its name, as in radio.log("woke_up", mood="keen")')
        requests = self._requests
        if requests.note is not None:
            requests.note(requests.round - 1, self._node, event, fields)

    def _set_length(self, rounds: object) -> None:
        if (
            isinstance(rounds, bool)
            or not isinstance(rounds, int | Integral)
            or not 1 <= int(rounds) <= MAX_ROUNDS
        ):
            raise ValueError(
                f"rounds must be a positive whole number, up to {MAX_ROUNDS:,}, not {rounds!r:.40}"
            )
        if rounds != 1:
            self._requests.lengths[self._node] = int(rounds)


class LateRadio(Radio):
    """The radio of a node that started after round 1. Its clock counts from its own start."""

    __slots__ = ("_busy_before", "_offset")

    def __init__(self, requests: Requests, node: int) -> None:
        super().__init__(requests, node)
        self._offset = requests.round - 1
        self._random = requests.random_for(node, requests.round)
        self._busy_before = super().busy_rounds or 0
        if requests.snr is not None:
            requests.snr[node] = nan

    @property
    def busy_rounds(self) -> int | None:
        """The busy rounds since this node started."""
        rounds = super().busy_rounds
        return None if rounds is None else rounds - self._busy_before

    @property
    def round(self) -> int:
        """The round of the next action, on this node's clock."""
        return self._requests.round - self._offset

    def listen(self, until: int | None = None) -> Event:
        """Listen, with a deadline on this node's clock."""
        return super().listen(None if until is None else index(until) + self._offset)

    def sleep(self, until: int) -> Event:
        """Sleep until a round on this node's clock."""
        return super().sleep(index(until) + self._offset)


NodeProgram = Callable[[Radio, str, Message | None], Steps[None]]
