"""``express-constructive``: the paper's optimal broadcast, with no random choice."""

from radiosim.labels.schemes import FAST_TRACKS
from radiosim.oracle.express_constructive.potential import express_constructive, longest_wait
from radiosim.protocols.acknowledged import acknowledged_form
from radiosim.protocols.broadcast import Variant, block_bound, fast_edge_blocks

VARIANT = Variant(
    "express-constructive",
    FAST_TRACKS,
    express_constructive,
    block_bound(
        "O(D + log² n)",
        FAST_TRACKS,
        lambda s: fast_edge_blocks(s) + FAST_TRACKS.turns * longest_wait(s.nodes, s.max_degree),
    ),
    "express with a constructive Go step",
)

PROTOCOLS = (VARIANT.protocol(), acknowledged_form(VARIANT))
