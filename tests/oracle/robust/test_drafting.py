from itertools import islice
from random import Random

import numpy as np
import pytest

import radiosim as rs
from radiosim.oracle.robust import drafting
from radiosim.oracle.robust.links import Burstiness, LossGraph
from radiosim.oracle.robust.plan import RobustPlan


def links_of(net):
    return LossGraph(net, 0, np.zeros(len(net.indices)), Burstiness())


def test_flow_by_hand():
    # Node 3 has a demand of 1, which its senders share. Theirs is 1 / (1 + 1/4)², and the source's 4/9.
    diamond = rs.Topology.from_edges(4, [0, 0, 1, 2], [1, 2, 3, 3])
    assert links_of(diamond).flow == pytest.approx([4 / 9 + 2 * 1.14, 1.14, 1.14, 1])


def test_a_draft_that_gets_stuck_helps_the_next(monkeypatch):
    links = links_of(rs.load("geometric:n=600", largest_component=True))

    def successes():
        return list(filter(None, islice(drafting.drafts(links, 3, Random(0)), 24)))

    helped = successes()
    monkeypatch.setattr(drafting, "_BOOST", 1)
    assert len(helped) > len(successes())
    assert all(all(RobustPlan(links, draft).parents[1:]) for draft in helped)
