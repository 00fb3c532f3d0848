"""What may become of a packet at a listener. Where the log cannot tell, several of these bits are set."""

from collections.abc import Mapping, Sequence

from radiosim.logs.records import Transmit

HEARD, COLLIDED, TOO_WEAK, LINK_GONE = 1, 2, 4, 8

Fates = dict[int, int]
"""At one listener, by sender."""
Senders = Mapping[int, Transmit[int]]
"""The packets on the air, by sender."""
Reached = Mapping[int, Sequence[int]]
"""For each listener with a sending neighbour: those neighbours."""
