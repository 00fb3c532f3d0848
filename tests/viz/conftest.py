import pytest

import radiosim as rs
from tests.viz.runs import own_task_log


@pytest.fixture(scope="session")
def own_log(tmp_path_factory):
    return own_task_log(tmp_path_factory.mktemp("own"))


@pytest.fixture(scope="session")
def traffic_log(tmp_path_factory):
    """A path of 4 nodes relays at once, in packets of 10 rounds of 0.5 s.

    Message 0 leaves node 0 in round 1, and message 1 leaves node 3 in round 15. They collide at node 2.
    Message 2 leaves node 2 after five million rounds, and reaches everybody.
    """
    path, network = tmp_path_factory.mktemp("traffic") / "log", rs.load("path:n=4", round_seconds=0.5)
    rs.run("csma-flood:window=1", network, traffic=[(0, 0), (7, 3), (2_500_000, 2)], log=path)
    return path
