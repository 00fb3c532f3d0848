"""Impairments that destroy messages at random."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from radiosim.channels.draws import Draws
from radiosim.channels.outcome import Outcome
from radiosim.channels.stage import Impairment, Lose, LoseOne, both_ways
from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.splitmix import Keys, one_uniform, uniform
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.topology.graph import Topology

# The least renewal probability (see _LinkStates). It keeps the gaps between renewals within 64 bits.
_RAREST_RENEWAL = 1e-16
# A bursty link draws up to three random numbers in round r: those at index 3r plus these.
_GAP, _STATE, _LOSS = range(3)


@dataclass
class Lossy(Impairment):
    """Each message is lost with probability p, independently.

    Parameters
    ----------
    p
        The probability, from 0 to 1. It is drawn once for each packet and listener.
    """

    name = "lossy"
    p: float

    def __post_init__(self) -> None:
        self._require_probability("p")

    def start(self, topology: Topology, draws: Draws) -> Lose:
        """Draw a number for each message heard, by its link and round."""
        key_of, p = draws.directed, np.array(self.p)
        return lambda heard, round, *_: uniform(key_of(heard.senders, heard.listeners), round) < p

    def start_singly(self, topology: Topology, draws: Draws) -> LoseOne:
        """The same, for one message."""
        key_of, p = draws.one_directed, self.p
        return lambda round, sender, listener: one_uniform(key_of(sender, listener), round) < p


@dataclass
class Measured(Impairment):
    """Each link delivers the share of messages that the topology gives for it.

    A direction that was not measured takes the delivery ratio of the other direction.

    Parameters
    ----------
    unmeasured
        The delivery ratio of links that were measured in neither direction. It is needed if there are any.
    """

    name = "measured"
    unmeasured: float | None = None

    def __post_init__(self) -> None:
        self._require_probability("unmeasured")

    def reads_qualities(self) -> bool:
        """It uses the delivery ratios."""
        return True

    def start(self, topology: Topology, draws: Draws) -> Lose:
        """Draw a number for each message heard, by its link and round."""
        if topology.delivery is None:
            hint = "" if topology.gain_db is None else " It has gains in dB, which sinr can use."
            raise InputError(f"measured needs delivery ratios, and this topology has none.{hint}")
        delivery, absent = both_ways(topology.delivery, topology.at(1))
        if absent:
            self._default(count(absent, "edge"))

        def lose(heard: Outcome, round: int, *_: object) -> Bools:
            senders, listeners = np.array((heard.senders, heard.listeners), dtype=np.int64)
            if topology.changes is None:
                ratios = delivery.lookup(senders, listeners, self.unmeasured or 0)
            else:
                ratios = self._ratios_in(round, topology.at(round), senders, listeners)
            return uniform(draws.directed(senders, listeners), round) >= ratios

        return lose

    def start_singly(self, topology: Topology, draws: Draws) -> LoseOne | None:
        """The same, for one message."""
        if topology.changes is not None or topology.delivery is None:
            return None
        delivery, _ = both_ways(topology.delivery, topology)
        links, ratios = delivery.keys.data, delivery.values.data

        def is_lost(round: int, sender: int, listener: int) -> bool:
            link = sender << 32 | listener
            at = bisect_left(links, link)
            ratio = ratios[at] if at < len(links) and links[at] == link else self.unmeasured or 0
            return ratio < 1 and one_uniform(draws.one_directed(sender, listener), round) >= ratio

        return is_lost

    def _ratios_in(self, round: int, now: Topology, senders: Ints, listeners: Ints) -> Floats:
        ratios: Floats = now.delivery_of(senders, listeners)
        if (absent := np.isnan(ratios)).any():
            ratios[absent] = now.delivery_of(listeners[absent], senders[absent])
        if (absent := np.isnan(ratios)).any():
            ratios[absent] = self._default(f"a link of round {round:,}")
        return ratios

    def _default(self, links: str) -> float:
        if self.unmeasured is None:
            raise InputError(
                f"measured: the topology has no delivery ratio for {links}. "
                "Say what those deliver, as in measured:unmeasured=1."
            )
        return self.unmeasured


@dataclass
class Bursty(Impairment):
    """Gilbert-Elliott: each link moves between a good and a bad state, round by round.

    The state is the same in both directions, and changes in silent rounds too. From round 1 on, a link is
    bad for a share to_bad / (to_bad + to_good) of the time, in bursts of 1 / to_good rounds on average.
    A long packet meets the state of its last round.

    Parameters
    ----------
    to_bad
        The probability that a good link turns bad in a round.
    to_good
        The probability that a bad link turns good in a round.
    loss_good
        The probability that a good link loses a message.
    loss_bad
        The probability that a bad link loses a message.
    """

    name = "bursty"
    to_bad: float = 0.02
    to_good: float = 0.2
    loss_good: float = 0
    loss_bad: float = 1

    def __post_init__(self) -> None:
        self._require_probability("to_bad", "to_good", "loss_good", "loss_bad")

    def start(self, topology: Topology, draws: Draws) -> Lose:
        """Draw a number for each message heard, by its link and round."""
        states = _LinkStates(self.to_bad, self.to_good)

        def lose(heard: Outcome, round: int, *_: object) -> Bools:
            bad = states.are_bad(draws.undirected(heard.senders, heard.listeners), round)
            chance = uniform(draws.directed(heard.senders, heard.listeners), 3 * round + _LOSS)
            return chance < np.where(bad, self.loss_bad, self.loss_good)

        return lose

    def start_singly(self, topology: Topology, draws: Draws) -> LoseOne:
        """The same, for one message."""
        is_bad = _LinkStates(self.to_bad, self.to_good).is_bad

        def is_lost(round: int, sender: int, listener: int) -> bool:
            p = self.loss_bad if is_bad(draws.one_undirected(sender, listener), round) else self.loss_good
            return p > 0 and one_uniform(draws.one_directed(sender, listener), 3 * round + _LOSS) < p

        return is_lost


class _LinkStates:
    """Each link's state in any round, found without keeping any state.

    The chain is equivalent to this: in each round, with probability ``renewal``, the state is drawn
    afresh; otherwise it stays (or flips, if to_bad + to_good > 1). So only the latest renewal matters.
    Time is cut into blocks, and each block's renewals are laid out backwards from its end, which
    makes them the same whichever round asks.
    """

    def __init__(self, to_bad: float, to_good: float) -> None:
        self._ever_bad = to_bad > 0
        self._flips = to_bad + to_good > 1
        fresh_bad, fresh_good = (1 - to_good, 1 - to_bad) if self._flips else (to_bad, to_good)
        self._share_bad = fresh_bad / (fresh_bad + fresh_good) if fresh_bad + fresh_good else 0.5
        renewal = max(fresh_bad + fresh_good, _RAREST_RENEWAL)
        self._log_no_renewal = math.log1p(-renewal) if renewal < 1 else -math.inf
        self._block = math.ceil(1 / renewal)

    def are_bad(self, links: Keys, round: int) -> Bools:
        bad, block = np.zeros(len(links), dtype=np.bool_), self._block
        pending = np.arange(len(links))
        at = np.full(len(links), (round // block + 1) * block)
        while self._ever_bad and len(pending):
            gap = 1 + (np.log(uniform(links, 3 * at + _GAP)) / self._log_no_renewal).astype(np.int64)
            block_start = (at - 1) // block * block
            renewed = at - gap
            found = (renewed >= block_start) & (renewed <= round)
            state = uniform(links[found], 3 * renewed[found] + _STATE) < self._share_bad
            bad[pending[found]] = state ^ ((round - renewed[found]) % 2 == 1) if self._flips else state
            pending, links, at = pending[~found], links[~found], np.maximum(renewed, block_start)[~found]
        return bad

    def is_bad(self, link: int, round: int) -> bool:
        block = self._block
        at = (round // block + 1) * block
        while self._ever_bad:
            # The logarithm of math may differ from NumPy's in the last bit.
            renewed = at - 1 - int(float(np.log(one_uniform(link, 3 * at + _GAP))) / self._log_no_renewal)
            block_start = (at - 1) // block * block
            if block_start <= renewed <= round:
                state = one_uniform(link, 3 * renewed + _STATE) < self._share_bad
                return state ^ (self._flips and (round - renewed) % 2 == 1)
            at = renewed if renewed > block_start else block_start
        return False
