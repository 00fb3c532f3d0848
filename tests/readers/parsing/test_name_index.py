import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from radiosim.readers.parsing import name_index

NAMES = st.builds(str.__mul__, st.text("a0 é東", max_size=3), st.sampled_from([1, 4, 8, 11, 33]))


def numbered(blocks):
    collector = name_index.NameIndex()
    for block in blocks:
        collector.add([u for u, _ in block], [v for _, v in block])
    names, pairs = collector.finish()
    return names, pairs.ravel().tolist()


@given(st.lists(st.lists(st.tuples(NAMES, NAMES), max_size=8), max_size=4))
def test_it_agrees_with_a_dictionary(blocks):
    seen = {}
    expected = [seen.setdefault(name, len(seen)) for block in blocks for pair in block for name in pair]
    assert numbered(blocks) == (list(seen), expected)


def test_names_that_share_a_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(name_index, "_MIXER", np.uint64(0))
    assert numbered([[("building-1", "aircraft-1")]]) == (["building-1", "aircraft-1"], [0, 1])
