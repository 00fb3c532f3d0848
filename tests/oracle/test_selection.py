import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiosim.oracle.selection import guaranteed_share, heard_from, is_good_selection, select_senders

reaches = st.lists(st.sets(st.integers(0, 25)).map(sorted), max_size=30).map(lambda r: dict(enumerate(r)))
weights = st.lists(st.floats(1e-6, 1e6), min_size=26, max_size=26).map(lambda w: dict(enumerate(w)))


@given(reaches, weights)
def test_the_guaranteed_share_of_the_weight_hears_exactly_one_sender(reach, weight):
    senders = select_senders(reach, weight)
    options = {target: [s for s in reach if target in reach[s]] for target in weight}
    heard = [target for target in weight if len(set(options[target]) & set(senders)) == 1]
    share = guaranteed_share(max(map(len, options.values())))
    assert sum(weight[t] for t in heard) >= share * sum(weight[t] for t in weight if options[t])
    for p in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        expected = sum(weight[t] * len(o) * p * (1 - p) ** (len(o) - 1) for t, o in options.items() if o)
        assert sum(weight[t] for t in heard) >= expected * (1 - 1e-9)
    assert sorted(heard_from(senders, reach)) == heard
    assert is_good_selection(senders, reach, weight)


def test_each_class_of_targets_hears_with_probability_a_quarter():
    for senders in range(1, 5000):
        p = 0.5 ** (senders.bit_length() - 1)
        assert senders * p * (1 - p) ** (senders - 1) >= 1 / 4
    assert [guaranteed_share(most) for most in (1, 2, 3, 4)] == [1 / 4, 1 / 8, 1 / 8, 1 / 12]


@pytest.mark.parametrize(
    ("reach", "weight", "heard"),
    [
        # All should send: p = 1 gives 15, and starting from p = 1/2 gives 14.
        ({0: [0, 1], 1: [1, 2], 2: [1, 3]}, {0: 5, 1: 3, 2: 1, 3: 9}, [0, 2, 3]),
        # Here p = 1 would serve the most targets, but not the heavy one.
        ({0: [0, 1], 1: [1, 2], 2: [1]}, {0: 1, 1: 9, 2: 3}, [1, 2]),
    ],
)
def test_the_probability_is_chosen_by_the_weight_that_it_informs(reach, weight, heard):
    assert sorted(heard_from(select_senders(reach, weight), reach)) == heard


def test_weight_decides_between_two_senders_and_one():
    reach = {0: [10, 12], 1: [11, 12]}
    assert select_senders(reach, {10: 5, 11: 5, 12: 1}) == [0, 1]
    assert len(select_senders(reach, {10: 1, 11: 1, 12: 5})) == 1
    assert not is_good_selection([0, 1], reach, {10: 1, 11: 1, 12: 100})
