import os
import subprocess
import sys
import time

import pytest
import structlog

import radiosim as rs
from radiosim.logs.payloads import PayloadDescriber
from tests.logs.editing import DIAMOND, PROTOCOLS, logged

EVERY_PROTOCOL = """
import sys
import networkx as nx
import radiosim as rs

graph = nx.relabel_nodes(nx.grid_2d_graph(4, 5), lambda cell: f"mote {cell}")
for name in sys.argv[2:]:
    rs.run(name, graph, seed=5, log=f"{sys.argv[1]}/{name}.jsonl")
rs.run("decay", graph, channel="bursty + lossy:p=0.2", log=f"{sys.argv[1]}/lossy.jsonl.gz")
rs.run("meshtastic", graph, channel="lora:unmeasured_db=0,fading_db=3",
       traffic=[(1, "mote (0, 0)")], log=f"{sys.argv[1]}/mesh.jsonl")
rs.write_html(f"{sys.argv[1]}/gossip.jsonl", f"{sys.argv[1]}/page.html")
"""

ENDLESS = """
import sys
import radiosim as rs

def chatter(radio, label, message):
    while True:
        yield radio.transmit(radio.round) if message else radio.listen()

rs.run(chatter, "star:n=5", max_rounds=10**7, log=sys.argv[1])
"""


def test_logs_are_the_same_bytes_in_any_process(tmp_path):
    outputs = []
    for hash_seed in ("1", "2"):
        folder = tmp_path / hash_seed
        folder.mkdir()
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run(
            [sys.executable, "-c", EVERY_PROTOCOL, folder, *PROTOCOLS], env=environment, check=True
        )
        outputs.append({file.name: file.read_bytes() for file in folder.iterdir()})
    assert len(outputs[0]) == len(PROTOCOLS) + 3
    assert outputs[0] == outputs[1]


def test_bundles_are_numbered_the_same_in_whatever_order_a_payload_holds_them():
    messages = [rs.Message(node) for node in range(3)]
    a, b = rs.Bundle((messages[0],)), rs.Bundle((messages[1],))
    for payload in ((a, b, rs.Bundle((a, b, messages[2]))), (rs.Bundle((messages[2], b, a)), b, a)):
        assert PayloadDescriber(messages).describe(payload)[1] == [(3, [0]), (4, [1]), (5, [2, 3, 4])]


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_a_killed_run_leaves_the_old_log_whole_and_its_own_readable(tmp_path, name):
    path, live = logged(tmp_path, "flood", DIAMOND, name)
    with subprocess.Popen([sys.executable, "-c", ENDLESS, path]) as process:
        while process.poll() is None and not any(
            f.stat().st_size > 20_000 for f in tmp_path.glob("*.partial")
        ):
            time.sleep(0.01)
        process.kill()
    assert rs.replay(path).result == live
    [partial] = tmp_path.glob("*.partial")
    run = rs.replay(partial)
    assert run.truncated
    assert run.result.transmissions == run.result.last_round > 10


def test_a_run_that_fails_leaves_the_old_log_too(tmp_path):
    def faulty(radio, label, message):
        yield radio.transmit(1)
        yield radio.transmit(2)
        raise KeyError

    path, live = logged(tmp_path, "flood", DIAMOND)
    with pytest.raises(rs.NodeError):
        logged(tmp_path, faulty, DIAMOND)
    assert rs.replay(path).result == live
    assert rs.replay(next(tmp_path.glob("*.partial"))).truncated


def test_what_json_cannot_hold_never_makes_an_unreadable_log(tmp_path):
    def odd(radio, label, message):
        for payload in (b"x", 2**80, float("inf"), "\ud800", rs.Message(1), rs.Bundle(()), object()):
            yield radio.transmit(payload) if message else radio.listen()

    net = rs.Topology.from_edges(2, [0], [1], positions=[(0, 0), (float("nan"), 0)])
    path, live = logged(tmp_path, odd, net)
    assert (rs.replay(path).result, rs.verify(path).ok) == (live, True)
    with pytest.raises(rs.InputError, match="cannot be written to a log"):
        logged(tmp_path, "flood", rs.Topology.from_edges(["a", "\ud800"], [0], [1]))


def test_the_host_programs_structlog_settings_do_not_reach_the_log(tmp_path):
    plain = logged(tmp_path, "flood", DIAMOND)[0].read_bytes()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(50), processors=[])
    try:
        assert logged(tmp_path, "flood", DIAMOND)[0].read_bytes() == plain
    finally:
        structlog.reset_defaults()
