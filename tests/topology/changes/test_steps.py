import numpy as np

from radiosim.topology.changes import steps
from radiosim.topology.changes.timescale import NEVER


def test_the_next_marked_step_is_found_across_chunks(monkeypatch):
    monkeypatch.setattr(steps, "CHUNK", 3)
    owners, firsts = np.repeat([0, 1, 2], [8, 2, 2]), np.array([1, 2, 3, 4, 5, 6, 7, 9, 1, 4, 1, 8])
    marked = np.isin(np.arange(12), [1, 7, 10])
    rounds, ranks = steps.Steps(owners, firsts).next_marked(marked)
    assert rounds[ranks].tolist() == [2, 2, 9, 9, 9, 9, 9, 9, NEVER, NEVER, 1, NEVER]
