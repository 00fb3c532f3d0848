import gc

import pytest
import simpy

import radiosim as rs

pytestmark = pytest.mark.usefixtures("kernel")


def by_label(**programs):
    """A protocol for a path in which node i runs the i-th program."""
    ordered = list(programs.values())

    def program(radio, label, message):
        return ordered[len(label)](radio, message)

    return rs.Protocol("test", program, lambda net, source, seed: ["1" * i for i in range(net.nodes)])


def idle(radio, message):
    yield radio.listen()


def test_a_radio_offers_nothing_but_its_documented_members():
    assert {name for name in dir(rs.Radio) if not name.startswith("_")} == {
        "round",
        "random",
        "transmit",
        "listen",
        "sleep",
        "output",
        "log",
        *("busy", "snr_db", "busy_rounds", "next_message"),
    }


def test_each_node_is_a_simpy_process(monkeypatch):
    made = []

    begin = simpy.Process.__init__

    def recorded(process, env, generator):
        begin(process, env, generator)
        made.append(process)

    rs.run("flood", "path:n=2")
    monkeypatch.setattr(simpy.Process, "__init__", recorded)
    assert rs.run("express", "grid:rows=3,cols=4").complete
    assert len(made) == 12 + 1, "the nodes and the medium"
    assert not any(process.is_alive for process in made)


def test_two_senders_do_not_hear_each_other():
    def talk(radio, message):
        radio.output(((yield radio.transmit("hello")), (yield radio.listen(until=4)), radio.round))

    assert list(rs.run(by_label(a=talk, b=talk), "path:n=2").outputs.values()) == [(None, None, 4)] * 2


def test_silent_rounds_are_skipped_and_a_cancelled_deadline_does_not_drag_the_clock():
    def late(radio, message):
        yield radio.sleep(10**12)
        yield radio.transmit(message)

    def patient(radio, message):
        radio.output((yield radio.listen(until=10**14)))

    result = rs.run(by_label(a=late, b=patient), "path:n=2", max_rounds=10**15)
    assert result.per_node["1"] == (10**12, 0, 10**12)
    assert result.per_node["0"] == (None, 1, 1)
    assert (result.last_round, result.hit_round_limit) == (10**12, False)


def test_the_round_limit_is_the_last_round_that_counts():
    assert rs.run("flood", "path:n=10", max_rounds=4).done == 5
    assert rs.run("flood", "path:n=10", max_rounds=0).done == 1
    assert not rs.run("flood", "path:n=10", max_rounds=10).hit_round_limit


def test_a_program_that_never_stops_meets_the_default_limit():
    def babble(radio, label, message):
        while True:
            yield radio.transmit("again")

    result = rs.run(babble, "path:n=2")
    assert (result.hit_round_limit, result.last_round, result.transmissions) == (True, 10_000, 20_000)


def raises(radio):
    yield radio.transmit(1 / 0)


class Picky(Exception):
    def __init__(self, *, code):
        super().__init__(f"code {code}")


def raises_an_exception_that_cannot_be_copied(radio):
    yield radio.sleep(0)
    raise Picky(code=7)


def forgets_yield(radio):
    radio.transmit("x")
    yield radio.listen()


def forgets_the_last_yield(radio):
    yield radio.sleep(0)
    radio.transmit("x")


def yields_output(radio):
    yield radio.output(1)


def reuses_an_action(radio):
    action = radio.sleep(radio.round + 1)
    yield action
    yield action


def sends_a_list(radio):
    yield radio.transmit([])


def sends_none(radio):
    yield radio.transmit(None)


def sleeps_half_a_round(radio):
    yield radio.sleep(radio.round + 0.5)


def spins(radio):
    while True:
        yield radio.listen(until=1)


@pytest.mark.parametrize("start", [1, 7])
@pytest.mark.parametrize(
    ("fault", "delay", "words"),
    [
        (raises, 0, r"raised ZeroDivisionError.*test_radio.py, line \d+"),
        (raises_an_exception_that_cannot_be_copied, 0, "raised Picky: code 7"),
        (forgets_yield, 0, "did not yield"),
        (forgets_the_last_yield, 0, "did not yield"),
        (yields_output, 0, "yielded something that is not a radio action"),
        (reuses_an_action, 1, "yielded one action twice"),
        (sends_a_list, 0, ".*must be immutable"),
        (sends_none, 0, ".*stands for silence"),
        (sleeps_half_a_round, 0, "raised TypeError"),
        (spins, 0, ".*keeps waiting"),
    ],
)
def test_a_fault_names_the_node_and_the_round(fault, delay, words, start):
    def faulty(radio, message):
        yield radio.sleep(start)
        yield from fault(radio)

    with pytest.raises(rs.NodeError, match=f"Node '1' in round {start + delay} {words}"):
        rs.run(by_label(a=idle, b=faulty, c=idle), "path:n=3")
    assert gc.isenabled()


def test_a_program_must_be_a_generator_of_three_arguments():
    with pytest.raises(rs.NodeError, match="not a generator"):
        rs.run(lambda radio, label, message: None, "path:n=2")
    with pytest.raises(rs.NodeError, match="Node '0' in round 1 raised TypeError"):
        rs.run(idle, "path:n=2")


def test_an_interrupt_passes_through_and_keeps_the_old_log(tmp_path):
    def interrupted(radio, label, message):
        yield radio.sleep(3)
        raise KeyboardInterrupt

    log = tmp_path / "run.jsonl"
    log.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        rs.run(interrupted, "path:n=2", log=log)
    assert log.read_text() == "old"
    [partial] = tmp_path.glob("run.jsonl.*.partial")
    assert b"run_started" in partial.read_bytes()


def test_random_streams_differ_by_node_and_seed_and_repeat():
    def draw(radio, label, message):
        radio.output(radio.random.random())
        yield radio.sleep(2)

    first, again, other = (list(rs.run(draw, "path:n=5", seed=seed).outputs.values()) for seed in (1, 1, 2))
    assert first == again
    assert len({*first, *other}) == 10


def test_a_paused_collector_stays_paused():
    gc.disable()
    try:
        rs.run("express", "path:n=3")
        assert not gc.isenabled()
    finally:
        gc.enable()
