"""When and where the messages of a run with traffic arise."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from random import Random
from typing import Any, Self

from radiosim.common.specs import bind, format_spec, parse_parameters, usage
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.topology.graph import Topology

MAX_MESSAGES = 1_000_000
MAX_TRAFFIC_ROUNDS = 10**12
DEFAULT_SECONDS, DEFAULT_ROUNDS, DEFAULT_MESSAGES = 30, 1000, 300

TrafficLike = str | Iterable[tuple[float, object]] | None
"""A spec, or the time and the node's name for each message."""


def _poisson(every: float | None = None, messages: int = DEFAULT_MESSAGES) -> tuple[float | None, int]:
    return every, messages


@dataclass(frozen=True)
class Traffic:
    """A checked description of traffic. Times are in seconds if rounds have a length, and else in rounds."""

    names: Sequence[str]
    round_seconds: float | None
    messages: int
    every: float | None = None
    """The mean gap between messages in the whole network, or None if they are listed."""
    listed: Sequence[tuple[int, int]] = ()
    """The round and the origin of each message."""

    @classmethod
    def parse(cls, given: TrafficLike, network: Topology, round_seconds: float | None) -> Self:
        """Check what the user gave. None stands for ``poisson`` with its defaults."""
        if given is not None and not isinstance(given, str):
            listed = _listed(given, network, round_seconds)
            return cls(network.names, round_seconds, len(listed), listed=listed)
        spec = "poisson" if given is None else given
        name, _, text = spec.partition(":")
        if name.strip() != "poisson":
            raise InputError(f"Unknown traffic {spec!r}. Usage: {usage(_poisson, 'poisson')}")
        every, messages = _poisson(**bind(_poisson, parse_parameters(text, spec), "poisson"))
        if every is None:
            every = DEFAULT_SECONDS if round_seconds else DEFAULT_ROUNDS
        if not every > 0:
            raise InputError(f"poisson: every must be above 0, not {every:g}.")
        if not 1 <= messages <= MAX_MESSAGES:
            raise InputError(
                f"poisson: messages must be from 1 to the limit of {MAX_MESSAGES:,}, not {messages:,}."
            )
        _check_length(every * messages / (round_seconds or 1))
        return cls(network.names, round_seconds, messages, every)

    @property
    def spec(self) -> str:
        """How results and logs describe it."""
        if self.every is None:
            return f"a list of {count(self.messages, 'message')}"
        return format_spec("poisson", {"every": self.every, "messages": self.messages})

    def arrivals(self, seed: int) -> Iterator[tuple[int, int]]:
        """The round and the origin of each message, in order. They depend on nothing but the seed."""
        if self.every is None:
            yield from self.listed
            return
        random = Random(f"traffic:{seed}").random
        # Origins are drawn by name, so that the order of the nodes in a file changes nothing.
        nodes = sorted(range(len(self.names)), key=self.names.__getitem__)
        mean_gap, time = self.every / (self.round_seconds or 1), 0.0
        for _ in range(self.messages):
            time -= mean_gap * math.log(1 - random())
            yield int(time) + 1, nodes[int(random() * len(nodes))]


def _listed(given: Any, network: Topology, round_seconds: float | None) -> list[tuple[int, int]]:
    if not isinstance(given, Iterable) or isinstance(given, Mapping | bytes):
        raise InputError(
            f"Traffic is a spec such as 'poisson:every=30', or a list of (time, node), not {given!r:.60}."
        )
    pairs = list(islice(given, MAX_MESSAGES + 1))
    if not 1 <= len(pairs) <= MAX_MESSAGES:
        raise InputError(f"Traffic must have from 1 message to the limit of {MAX_MESSAGES:,}.")
    arrivals = []
    for pair in pairs:
        time, name = pair if isinstance(pair, tuple | list) and len(pair) == 2 else (None, None)
        if time is None or not _is_time(time):
            raise InputError(
                f"Each item of traffic must be (time, node), with a time from 0, not {pair!r:.60}."
            )
        _check_length(min(time, 1e300) / (round_seconds or 1))
        # Round 1 starts at 0 s. The small term keeps 0.3 s from falling just short of three rounds of 0.1 s.
        round = int(time / round_seconds + 1e-9) + 1 if round_seconds else max(1, int(time))
        arrivals.append((round, network.number(name)))
    return sorted(arrivals, key=lambda arrival: arrival[0])


def _is_time(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(0 <= value < math.inf)


def _check_length(rounds: float) -> None:
    if rounds > MAX_TRAFFIC_ROUNDS:
        raise InputError(
            f"This traffic lasts {rounds:.3g} rounds, past the limit of {MAX_TRAFFIC_ROUNDS:.0e}."
        )
