"""The fast model of a mesh: it plays episodes, short runs of random traffic, under many plans."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from radiosim.common.arrays import Floats, Ints
from radiosim.labels import firmware
from radiosim.oracle.roles.mesh import Mesh

GROUP = 16
"""The number of random plans that play each episode, to be compared with each other."""
_EPISODE_AIRTIMES = 200
"""An episode lasts about this many packets, so that its floods overlap as in a long run."""
_FEWEST_MESSAGES, MOST_MESSAGES = 4, firmware.MESHTASTIC_QUEUE
_MOST_THREADS = 8


class Played(NamedTuple):
    """What happened to each message. The axes are episode, plan and message."""

    reach: Floats
    sends: Ints
    origins: Ints
    """For each episode and message, the node at which it arose."""

    def means(self) -> tuple[Floats, Floats]:
        """Each plan's mean reach, and its mean sends in the episodes whose links are as given."""
        return self.reach.mean(axis=(0, 2)), self.sends[::2].mean(axis=(0, 2))


class Model:
    """Plays plans on a mesh. The same calls with the same seed give the same results.

    In every second episode, each link's SNR is off by a normal error of ``link_error_db``, the same in both
    directions, and each link that nobody measured is missing with probability 1/2.
    """

    def __init__(self, mesh: Mesh, link_error_db: float, seed: int) -> None:
        from radiosim.oracle.roles import floods  # Numba is slow to import.

        self.mesh, self.random, self._play = mesh, np.random.default_rng(seed), floods.play
        packet_rounds, round_seconds = mesh.settings.packet_rounds, mesh.settings.round_seconds
        messages = _EPISODE_AIRTIMES * packet_rounds[0] / mesh.message_gap
        self.messages = int(np.clip(messages, _FEWEST_MESSAGES, MOST_MESSAGES))
        """The messages in an episode. More make the figures truer, and a plan's merits harder to see."""
        self._rules = floods.Rules(
            least_power=float(_linear(mesh.least_snr_db)),
            capture=float(_linear(mesh.capture_db)),
            meshcore=mesh.meshcore,
            min_window=firmware.MIN_WINDOW,
            router_slots=firmware.ROUTER_SLOTS,
            patience=int(firmware.MESHCORE_PATIENCE_SECONDS / round_seconds),
            wait_airtimes=firmware.MESHCORE_WAIT_AIRTIMES,
        )
        normal = self.random.permutation(ndtri((np.arange(floods.DRAWS) + 0.5) / floods.DRAWS))
        errors_db = [mesh.shadowing_db, np.hypot(mesh.shadowing_db, link_error_db)]
        snr_db = np.arange(firmware.MIN_SNR_DB, firmware.MAX_SNR_DB + 0.01, 1 / 64)
        windows = np.array(list(map(firmware.relay_window, snr_db)))
        ends = mesh.senders, mesh.listeners
        self._tables = floods.Tables(
            first_link=np.searchsorted(mesh.senders, np.arange(mesh.nodes + 1)).astype(np.uint32),
            listener=mesh.listeners.astype(np.uint32),
            power=_linear(mesh.snr_db).astype(np.float32),
            pair=(np.minimum(*ends) * mesh.nodes + np.maximum(*ends)).astype(np.int64),
            measured=mesh.measured.copy(),
            fades=np.resize(_linear(mesh.fading_db * normal), floods.DRAWS + mesh.nodes).astype(np.float32),
            errors=_linear(np.outer(errors_db, normal)).astype(np.float32),
            window_powers=_linear(snr_db[1:][np.diff(windows) > 0] - 1 / 128),
            packet_rounds=np.array(packet_rounds),
            retry_rounds=np.array(
                [max(1, round(s / round_seconds)) for s in firmware.MESHCORE_RETRY_SECONDS]
            ),
        )

    def draw(self, probability: Floats, shape: tuple[int, int]) -> Ints:
        """An array of random plans, given the probability of each setting at each node."""
        possible = np.flatnonzero(probability.any(axis=0))
        uniform = self.random.random((*shape, self.mesh.nodes), dtype=np.float32)
        index = np.zeros(uniform.shape, dtype=np.int8)
        for bound in probability[:, possible].cumsum(axis=1).T[:-1].astype(np.float32):
            index += uniform >= bound
        plans: Ints = possible[index]
        return plans

    def play(self, plans: Ints, errors: bool = True) -> Played:
        """Play a new episode for each row of ``plans``, under each plan in that row."""
        episodes, shape = len(plans), (len(plans), self.messages)
        gaps = self.random.exponential(self.mesh.message_gap, shape)
        rounds, origins = (
            gaps.cumsum(axis=1).astype(np.int64),
            self.random.integers(self.mesh.nodes, size=shape),
        )
        seeds, with_errors = self.random.integers(1 << 62, size=episodes), np.arange(episodes) % 2 * errors
        reached, sends = np.zeros((2, *plans.shape[:2], self.messages), dtype=np.int64)
        arrays = seeds, with_errors, rounds, origins, plans.astype(np.int8, order="C"), reached, sends
        threads = min(os.cpu_count() or 1, _MOST_THREADS, episodes)
        shares = zip(*(np.array_split(array, threads) for array in arrays), strict=True)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda share: self._play(self._rules, self._tables, *share), shares))
        return Played((reached - 1) / (self.mesh.nodes - 1), sends, origins)

    def estimate(self, plans: Ints, floods: int, errors: bool = False) -> tuple[Floats, Floats]:
        """Each plan's mean reach and sends per message, from about this many floods of the same traffic."""
        episodes = max(2, floods // self.messages)
        return self.play(np.broadcast_to(plans, (episodes, *plans.shape)), errors).means()


def _linear(db: Floats | float) -> Floats:
    """Decibels as a factor. The limit keeps the sum of the powers on the air exact enough."""
    return np.asarray(10 ** (np.clip(db, -200, 120) / 10))
