from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.tasks import holdings
from tests.support import connected_graphs


@settings(max_examples=25)
@given(connected_graphs(15), st.integers(0, 99))
def test_the_share_held_is_what_the_nodes_would_count(net, seed):
    counts = []

    def chatter(radio, label, message):
        held = rs.Bundle((message,))
        for _ in range(6):
            if radio.random.random() < 0.3:
                yield radio.transmit(("news", held))
            elif heard := (yield radio.listen(radio.round + 1)):
                held = rs.Bundle((held, heard[1]))
        counts.append(len(list(held)))

    before, holdings._SLICE = holdings._SLICE, 4
    try:
        result = rs.run(rs.Protocol("chatter", chatter, task="gossip"), net, seed=seed)
    finally:
        holdings._SLICE = before
    assert result.findings["share_held"] == round(sum(counts) / net.nodes**2, 6)


def test_an_incomplete_gossip_says_how_far_it_got(cli):
    status, out, _ = cli("run", "gossip", "path:n=3", "--max-rounds", 0)
    assert (status, out.splitlines()[0]) == (1, "gossip: INCOMPLETE, the nodes hold 33.3% of the messages")
    assert "all 3 nodes" in out
    assert "share_held" not in rs.run("gossip", "path:n=3").findings
