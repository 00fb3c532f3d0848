"""Labels for acknowledged broadcast, in which the last node informed sends Stop back to the source."""

import numpy as np

from radiosim.labels.schemes import STOP_PATH
from radiosim.oracle.broadcast import Planner
from radiosim.oracle.layers import Layers
from radiosim.oracle.spread import BroadcastPlan


def stop_path(layers: Layers, plan: BroadcastPlan) -> dict[str, list[int]]:
    """The label fields that mark a shortest path from the last node informed to the source.

    On a shortest path only consecutive nodes are in range of each other, so Stop meets no collision.
    """
    on_path, last = [0] * layers.nodes, [0] * layers.nodes
    node = int(np.argmax(plan.informed_round))
    on_path[node] = last[node] = 1
    while node != layers.source:
        node = int(layers.first_above[node])
        on_path[node] = 1
    return {"on_path": on_path, "last": last}


def acknowledged_labels(planner: Planner, layers: Layers, seed: int) -> list[str]:
    """The labels of the planner's broadcast, each followed by the node's bits for the Stop path."""
    plan = planner(layers, seed)
    added = STOP_PATH.encode_columns(**stop_path(layers, plan))
    return [label + bits for label, bits in zip(plan.labels, added, strict=True)]
