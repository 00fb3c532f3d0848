"""LoRa's reception, worked out from the links' SNRs in the log and from the seed.

The random draws are a hash of the seed, the nodes' names and the packet's first round.
So the referee can repeat them.
"""

import hashlib
import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.splitmix import Keys, mixed, name_keys, uniform, word
from radiosim.logs.fields import Malformed, expected, real, typed
from radiosim.logs.header import Header
from radiosim.logs.network import Network
from radiosim.logs.records import Stage, Transmit
from radiosim.logs.referee.fates import COLLIDED, HEARD, TOO_WEAK, Fates, Reached, Senders

# Within this share of the capture margin, either outcome is accepted.
_SLACK = 1e-5


class Lora:
    """A packet is heard if it can be decoded, and is ``capture_db`` above the sum of all the others."""

    def __init__(self, stage: Stage, header: Header, network: Network) -> None:
        given, self._network, self._measured = stage.parameters, network, header.snr_db
        self._least_db = real(given, "least_snr_db", -1000, 1000) - 1e-9
        self._margin = 10 ** (real(given, "capture_db", 0, 1000) / 10)
        self._fading_db, self._shadowing_db = (
            real(given, f"{key}_db", 0, 100) for key in ("fading", "shadowing")
        )
        self._unmeasured_db = real(given, "unmeasured_db", -1000, 1000)
        self._budget_db: float | None = None
        if (source := typed(given, "snr", str)) == "distance":
            if network.positions is None:
                raise Malformed("lora works from positions, but the nodes have none.")
            power, loss, noise = (
                real(given, key, -1000, 1000) for key in ("power_dbm", "reference_loss_db", "noise_dbm")
            )
            self._budget_db, self._exponent = power - loss - noise, real(given, "exponent", 1, 10)
        elif source != "measured":
            raise expected("snr", source, '"measured" or "distance"')
        self._keys = name_keys(header.topology.names)
        stream = hashlib.sha256(f"{header.seed}:'reception lora #1'".encode()).digest()[:8]
        self._stream = word(int.from_bytes(stream))
        self._powers: dict[int, dict[int, float]] = {}
        """By sender: the power of its latest packet at each node, as a multiple of the noise."""
        self._decodable: dict[int, set[int]] = {}

    def arrive(self, packet: Transmit[int], nodes: Sequence[int]) -> Collection[int]:
        """Work out a packet's power at the nodes that it reaches. Return those that could decode it."""
        from scipy.special import ndtri

        sender, at = packet.node, np.array(nodes, np.int64)
        snr_db, own, others = self._mean_db(sender, nodes), self._keys[[sender]], self._keys[at]
        if self._shadowing_db:
            pairs = self._link_keys(np.minimum(own, others), np.maximum(own, others))
            snr_db = snr_db + self._shadowing_db * ndtri(uniform(pairs, 0))
        if self._fading_db:
            snr_db = snr_db + self._fading_db * ndtri(uniform(self._link_keys(own, others), packet.round))
        self._powers[sender] = dict(zip(nodes, (10 ** (np.minimum(snr_db, 1000) / 10)).tolist(), strict=True))
        self._decodable[sender] = set(at[snr_db >= self._least_db].tolist())
        return self._decodable[sender]

    def fates(self, senders: Senders, reached: Reached) -> Iterator[Fates]:
        """For each listener in turn, what may become of each packet there."""
        for node, near in reached.items():
            powers = [self._powers[sender][node] for sender in near]
            total, fates = math.fsum(powers), {}
            for sender, power in zip(near, powers, strict=True):
                needed = self._margin * (total - power)
                fates[sender] = (
                    HEARD * (power >= needed * (1 - _SLACK)) | COLLIDED * (power < needed * (1 + _SLACK))
                    if node in self._decodable[sender]
                    else TOO_WEAK
                )
            yield fates

    def _mean_db(self, sender: int, nodes: Sequence[int]) -> Floats:
        """A link that was measured only the other way takes that SNR."""
        if self._budget_db is not None:
            positions = np.asarray(self._network.positions)
            metres = np.linalg.norm(positions[list(nodes)] - positions[sender], axis=1)
            by_distance: Floats = self._budget_db - 10 * self._exponent * np.log10(np.maximum(metres, 1))
            return by_distance
        measured, unknown = self._measured, self._unmeasured_db
        own = measured.get(sender, {})
        return np.array(
            [own[v] if v in own else measured.get(v, {}).get(sender, unknown) for v in nodes], float
        )

    def _link_keys(self, first: Keys, second: Keys) -> Keys:
        return mixed((first << word(32) | second) ^ self._stream)
