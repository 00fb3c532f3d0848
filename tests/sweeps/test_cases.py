import shlex

import networkx as nx
import pytest

import radiosim as rs
from radiosim.sweeps.executing import inline

# A square with a tail. The names need quoting in a spec.
KITE = nx.Graph([("s", "a+b"), ("s", "c,d"), ("a+b", "e"), ("c,d", "e"), ("e", "f"), ("f", "g")])


def test_each_failure_counts_the_survivors_that_can_be_reached(monkeypatch):
    options = {"channel": "lossy:p=0.2", "seed": 3, "runs": 12, "each": "failure"}
    cases = rs.trials("decay", KITE, workers=1, max_rounds=12, **options)
    labels = rs.label("decay", KITE)
    for row in cases:
        reachable = nx.node_connected_component(nx.restricted_view(KITE, [row["node"]], []), "s")
        channel = ["lossy:p=0.2", f'crash:nodes="{row["node"]}"']
        runs = [
            rs.run("decay", KITE, labels=labels, channel=channel, seed=seed, max_rounds=12)
            for seed in range(3, 15)
        ]
        assert row["complete"] == sum(not reachable & set(run.missing) for run in runs)
        assert row["cut_off"] == len(KITE) - 1 - len(reachable)
    shares = [row["complete_share"] for row in cases]
    assert (len(cases), shares) == (5, sorted(shares))
    assert shares[0] < shares[-1]
    assert "without e (2), f (1)" in repr(cases)
    assert cases.plot().axes
    monkeypatch.setattr(inline, "_SAMPLE_SECONDS", 0)
    monkeypatch.setattr(inline, "_WORTH_WORKERS_SECONDS", 0)
    assert rs.trials("decay", KITE, workers=2, max_rounds=12, **options).to_dict() == cases.to_dict()


@pytest.mark.parametrize(
    ("protocol", "rebuilt"), [("executor", True), ("any-relay", False), ("aloha", False)]
)
def test_each_source_has_the_trials_from_that_source(protocol, rebuilt):
    options = {"channel": "lossy:p=0.1", "runs": 8, "seed": 2, "workers": 1}
    cases = rs.trials(protocol, KITE, each="source", **options)
    assert (len(cases), cases.labels_rebuilt, "rebuilt" in repr(cases)) == (6, rebuilt, rebuilt)
    for row in cases:
        alone = rs.trials(protocol, KITE, source=row["node"], **options).to_dict()
        for key in ("complete_share", "complete_share_low", "rounds_p95", "transmissions_mean"):
            assert row[key] == alone[key]


def test_labels_for_one_source_are_refused():
    with pytest.raises(rs.InputError, match="any-relay"):
        rs.trials("relay", KITE, labels=rs.label("relay", KITE), each="source", runs=1)


def test_the_printed_commands_repeat_the_worst_case_on_labels_for_the_whole_network(cli):
    arguments = ("run", "robust", "cycle:n=8", "--each", "failure", "--workers", 1)
    worst = cli(*arguments, "--json").json["cases"][0]
    status, out, _ = cli(*arguments)
    label, run = (shlex.split(line)[1:] for line in out.splitlines()[-2:])
    assert (status, cli(*label).status, worst["complete_share"]) == (0, 0, 0)
    assert len(cli(*run, "--json").json["survivors_missing"]) == worst["missed_mean"]


def test_trials_with_crashes_lead_with_survivors():
    found = rs.trials("flood", "star:n=4", channel=["lossy:p=0.2", "crash:nodes=1"], runs=20, workers=1)
    reached = sum(found.repeat(seed).missing == ("1",) for seed in range(20))
    assert found.verdict == f"flood: {reached} of 20 runs reached every survivor"
    assert (found.to_dict()["survivors_complete_share"], found.complete_share) == (reached / 20, 0)
    assert (found.risk["1"], found.survivors_risk["1"]) == (1, 0)
    assert "survivors_complete" not in rs.trials("flood", "star:n=4", runs=1)[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--each", "node"], "takes source or failure"),
        (["--each", "source", "--source", 1], "takes no --source"),
        (["--each", "source", "--traffic", "poisson"], "no source to vary"),
        (["--each", "source", "--runs", 250_000], "limit"),
    ],
)
def test_bad_input(cli, options, message):
    status, out, err = cli("run", "flood", "path:n=50", *options)
    assert (status, out) == (2, "")
    assert message in err
