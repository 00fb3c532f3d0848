"""Which nodes go off and on in a round, by the channel's schedule or by ``Simulation.crash``."""

from radiosim.channels.outages import Schedule


class Churn:
    """The crashes and wakings that lie ahead, and the nodes that are off."""

    def __init__(self, schedule: Schedule) -> None:
        self._crashes = sorted(schedule.crashes.items(), reverse=True)
        self._wakings = sorted(schedule.wakings.items(), reverse=True)
        self.off = set(schedule.late)
        """The nodes that are off."""
        self._never_started = set(schedule.late)
        self._wanted: set[int] = set()
        self.active = bool(self._crashes or self._wakings)
        """False while nothing is pending, so that the medium can skip it."""

    def crash(self, nodes: list[int]) -> None:
        """Turn these nodes off for good, as the next round begins."""
        self._wanted.update(nodes)
        self.active = True

    @property
    def crashed(self) -> list[int]:
        """The nodes that have crashed and are still off, in ascending order."""
        return sorted(self.off - self._never_started)

    @property
    def wakings_ahead(self) -> bool:
        """Whether some node is still due to start."""
        return bool(self._wakings)

    def next_round(self, latest: int) -> int:
        """The next round in which a node goes off or on, or ``latest`` if that is earlier."""
        return min([latest, *(pending[-1][0] for pending in (self._crashes, self._wakings) if pending)])

    def waking(self, now: int) -> list[int]:
        """The nodes that start in this round."""
        nodes = self._wakings.pop()[1] if self._wakings and self._wakings[-1][0] <= now else []
        self.off.difference_update(nodes)
        self._never_started.difference_update(nodes)
        return nodes

    def due(self, round: int) -> list[int]:
        """The nodes that the schedule turns off in this round, which is the next to be played."""
        return self._crashes[-1][1] if self._crashes and self._crashes[-1][0] <= round else []

    def crashing(self, now: int) -> tuple[list[int], list[int]]:
        """The nodes that crash in this round, and those of them that the user chose.

        If the user crashes a node that is off but due to start, it is listed, and never starts.
        """
        due = (
            set(self._crashes.pop()[1]) - self.off if self._crashes and self._crashes[-1][0] <= now else set()
        )
        by_user, self._wanted = self._wanted, set()
        if by_user:
            due_back = {node for _, nodes in self._wakings for node in nodes if node in by_user}
            by_user = (by_user - self.off - due) | due_back
            left = (
                (round, [node for node in nodes if node not in due_back]) for round, nodes in self._wakings
            )
            self._wakings = [(round, nodes) for round, nodes in left if nodes]
        self.off |= due | by_user
        self._never_started -= by_user
        self.active = bool(self._crashes or self._wakings)
        return sorted(due | by_user), sorted(by_user)
