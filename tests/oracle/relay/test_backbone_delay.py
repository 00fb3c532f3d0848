from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.backbone import backbone
from tests.support import topology_of


def test_no_sender_waits_longer_than_a_label_can_say():
    # Node 1 has time to wait until node 2 has sent, and does so unless the longest delay forbids it.
    layers = Layers(topology_of(7, [(0, 1), (0, 2), (1, 3), (2, 3), (1, 4), (2, 5), (5, 6)]), 0)
    assert [backbone(layers, longest_delay)[1] for longest_delay in (1, 2)] == [2, 3]
