"""Nodes act on their labels and on what they hear, and on nothing else."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.engine.fast_kernel import Scheduled
from radiosim.protocols.registry import PROTOCOLS
from tests.support import connected_graphs, quick_run, renumbered


def summary(result):
    figures = {
        key: sorted(value) if isinstance(value, list) else value for key, value in result.to_dict().items()
    }
    return figures, dict(result.per_node), dict(result.outputs)


@pytest.mark.parametrize("name", PROTOCOLS)
@settings(max_examples=12)
@given(connected_graphs(), st.integers(0, 999))
def test_renumbering_changes_nothing(name, net, seed):
    labels = rs.label(name, net, seed=seed)
    results = [quick_run(name, each, labels=labels, seed=seed) for each in (net, renumbered(net, seed))]
    assert summary(results[0]) == summary(results[1])


@pytest.mark.parametrize("name", PROTOCOLS)
def test_process_order_changes_nothing(name, monkeypatch, tmp_path):
    net = rs.load("geometric:n=120,degree=9")
    quick_run(name, net, log=tmp_path / "in order")
    shuffler, shuffled, schedule = random.Random(0), [], Scheduled.__init__

    def schedule_shuffled(event, *arguments):
        schedule(event, *arguments)
        callbacks = event.callbacks

        def resume_in_any_order(event):
            shuffled.append(len(callbacks) > 1)
            for resume in shuffler.sample(callbacks, len(callbacks)):
                resume(event)

        event.callbacks = [resume_in_any_order]

    monkeypatch.setattr(Scheduled, "__init__", schedule_shuffled)
    quick_run(name, net, log=tmp_path / "shuffled")
    assert any(shuffled)
    assert (tmp_path / "shuffled").read_bytes() == (tmp_path / "in order").read_bytes()


TOSS_COINS = ("decay", "aloha", "counter", "trickle")


@pytest.mark.parametrize(
    "name", [name for name, each in PROTOCOLS.items() if each.task == "broadcast" and name not in TOSS_COINS]
)
def test_equal_labels_never_cross_the_four_cycle(name):
    net = rs.load("cycle:n=4")
    labels = rs.label(name, net)
    every_label = ["".join(bits) for bits in itertools.product("01", repeat=labels.bits)]
    for bits in random.Random(0).sample(every_label, min(128, len(every_label))):
        for edit in (dict.fromkeys("0123", bits), dict.fromkeys("13", bits)):
            assert "2" in quick_run(name, net, labels=labels.edited(edit)).missing


@pytest.mark.parametrize("name", PROTOCOLS)
@settings(max_examples=25)
@given(connected_graphs(20), st.randoms(use_true_random=True), st.sampled_from([0.02, 0.1, 0.5]))
def test_wrong_labels_end_by_themselves(name, net, random, flip):
    labels = rs.label(name, net)
    wrong = {
        node: "".join("10"[int(b)] if random.random() < flip else b for b in labels[node]) for node in labels
    }
    assert not quick_run(name, net, labels=wrong, max_rounds=10**12).hit_round_limit
