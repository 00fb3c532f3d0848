"""What makes one plan better than another."""

from typing import NamedTuple

from radiosim.common.arrays import Floats, Ints

LEAST_PRICE = 0.02
"""The least reach that today's airtime is worth. Halving the airtime is better than one more point."""
_MARGIN = 0.99
"""The search aims at this share of the limit, since its estimate of a plan's airtime has an error."""


class Goal(NamedTuple):
    """The most reach within a limit on airtime."""

    airtime: float
    """The limit, as a multiple of today's sends per message."""
    reach_today: float
    sends_today: float
    change_cost: float = 0.005
    """The reach that changing every node must gain, so that nobody is sent to a device for nothing."""

    @property
    def target(self) -> float:
        """The airtime to aim at."""
        return _MARGIN * self.airtime

    def scores(self, reach: Floats, sends: Floats, changed_share: Floats | Ints, penalty: float) -> Floats:
        """The value of each plan, less ``penalty`` times the amount by which its airtime is too high."""
        airtime = sends / self.sends_today
        # Today's airtime is known exactly, so a plan that changes nothing needs no margin.
        excess = (airtime - self.airtime).clip(0) + 0.1 * (airtime - self.target).clip(0) * (
            changed_share > 0
        )
        lost_reach = (self.reach_today - reach).clip(0) * (self.airtime >= 1)
        scores: Floats = reach - lost_reach * 10 - LEAST_PRICE * airtime - self.change_cost * changed_share
        scores -= penalty * excess
        return scores
