import itertools

import pytest

import radiosim as rs
from radiosim.labels.meanings import meanings_of
from radiosim.labels.schemes import FAST_TRACKS
from radiosim.logs.queries import narration
from radiosim.logs.queries.story import MOST_KEPT
from tests.logs.editing import DIAMOND, SAMPLE, lines_of, logged, saved
from tests.logs.test_long_packets import text_of


def story_of(tmp_path, node, protocol, topology=DIAMOND, **options):
    return rs.replay(logged(tmp_path, protocol, topology, **options)[0]).story(node)


def test_the_chain_on_a_path(tmp_path):
    story = story_of(tmp_path, 3, "domination", "path:n=5")
    assert story.chain == ((1, "0", "1"), (3, "1", "2"), (5, "2", "3"))
    assert (story.done_round, story.level, story.neighbors, story.why_not) == (5, 3, ("2", "4"), ())


@pytest.mark.parametrize("protocol", ["express", "decay", "ack-levelled", "size", "gossip", "gather"])
def test_chains_and_routes_are_receptions_that_join_the_node_to_the_source(tmp_path, protocol):
    run = rs.replay(logged(tmp_path, protocol, "geometric:n=30,degree=9", source=4)[0])
    heard = {(event.round, event.sender, event.node) for event in run.events("receive")}
    for name in set(run.result.per_node) - {"4"}:
        story = run.story(name)
        walks = [] if protocol == "gather" else [(story.chain, "4", name)]
        walks += [(story.route, name, "4")] if protocol in ("gather", "gossip") else []
        for hops, start, end in walks:
            assert (hops[0].sender, hops[-1].receiver) == (start, end)
            assert set(hops) <= heard
            assert all(a.receiver == b.sender and a.round < b.round for a, b in itertools.pairwise(hops))
        assert walks[0][0][-1].round == story.done_round


def test_the_label_is_decoded(tmp_path):
    labels = rs.label("express", DIAMOND)
    story = story_of(tmp_path, "c", "express", labels=labels)
    assert (story.label, story.fields) == (labels["c"], FAST_TRACKS.layout.decode(labels["c"]))


def test_collisions_are_named_with_their_senders(tmp_path):
    story = story_of(tmp_path, "c", "flood")
    assert (story.done_round, story.chain) == (None, ())
    assert story.misses == ((2, "c", "collision", ("a", "b")),)
    assert "1 × collision" in story.why_not[0]


def test_a_node_behind_the_gap_points_to_it(tmp_path):
    story = story_of(tmp_path, "d", "flood")
    assert story.misses == ()
    assert "1 hop away, between a and c" in story.why_not[1]


@pytest.mark.parametrize(
    ("channel", "misses", "words"),
    [
        ("jam:nodes=2", [(2, "2", "jam", ("1",))], "1 × jam"),
        ("crash:nodes=2,round=2", [(2, "2", "crashed", ("1",))], "crashed in round 2"),
        ("crash:nodes=1,round=2", [], "never sent it: 1 (crashed in round 2)"),
    ],
)
def test_losses_and_crashes_are_explained_by_cause(tmp_path, channel, misses, words):
    story = story_of(tmp_path, 2, "flood", "path:n=3", channel=channel)
    assert list(story.misses) == misses
    assert words in " ".join(story.why_not)


def test_a_node_that_slept_talked_or_ignored_the_message(tmp_path):
    def careless(radio, label, message):
        if message:
            radio.output(message)
            for _ in range(3):
                yield radio.transmit(message)
        else:
            yield radio.sleep(2)
            yield radio.transmit("noise")
            yield radio.listen()

    story = story_of(tmp_path, 1, careless, "path:n=2")
    assert [(miss.round, miss.cause) for miss in story.misses] == [(1, "asleep"), (2, "sending")]
    assert "from 0 in round 3, but its program never gave the right output" in story.why_not[1]


def test_a_run_stopped_early_says_so(tmp_path):
    assert "limit of 2 rounds" in story_of(tmp_path, 4, "flood", "path:n=5", max_rounds=2).why_not[-1]


def test_a_message_that_never_reached_the_sink_is_followed_to_where_it_was_lost(tmp_path):
    story = story_of(tmp_path, 3, "gather-central", "path:n=4", channel="jam:nodes=1")
    assert [hop[1:] for hop in story.route] == [("3", "2")]
    assert [miss[1:] for miss in story.misses] == [("1", "jam", ("2",))]
    assert "no nearer to the sink than 2, 2 hops away" in story.why_not[0]


def test_gossip_has_both_directions():
    story = rs.replay(SAMPLE).story("c")
    assert story.route == ((30, "c", "a"), (32, "a", "s"))
    assert story.chain == ((40, "s", "a"), (48, "a", "c"))


def test_a_long_history_is_counted_but_not_all_kept(tmp_path):
    def beacon(radio, label, message):
        while message:
            yield radio.transmit(message)

    story = story_of(tmp_path, 0, beacon, "path:n=2", max_rounds=MOST_KEPT + 5)
    assert (len(story.history), story.history_length) == (MOST_KEPT, MOST_KEPT + 5)


def test_a_multi_broadcast_names_the_messages_that_never_came(tmp_path):
    def flood(radio, label, message):
        message = message or (yield radio.listen())
        radio.output(message)
        yield radio.transmit(message)

    protocol = rs.Protocol("flood", flood, task="multi-broadcast")
    run = rs.replay(logged(tmp_path, protocol, "path:n=5", source=[0, 4])[0])
    assert run.story(2).why_not == (
        "It never heard the messages of 0, 4.",
        "It missed a new message in 1 round when a neighbour sent: 1 × collision.",
    )
    assert run.story(1).why_not == ("It never heard the message of 4.",)


def test_a_source_that_never_woke_is_the_reason(tmp_path):
    options = {"channel": "wake:nodes=0,round=9", "max_rounds": 5}
    assert story_of(tmp_path, 2, "flood", "path:n=3", **options).why_not[0] == "The source, 0, never woke."
    assert "neighbour" not in " ".join(story_of(tmp_path, 0, "flood", "path:n=3", **options).why_not)


def test_a_story_gives_the_judges_reason(tmp_path):
    lines = lines_of(
        tmp_path, rs.Protocol("idle", lambda *_: (yield from ()), task=lambda *_: False), "path:n=2"
    )
    lines.insert(-1, {"event": "finding", "name": "reasons", "value": {"1": "two leaders"}})
    run = rs.replay(saved(tmp_path, lines))
    assert run.story("1").why_not[0].endswith("did not find it done: two leaders")
    assert run.story("0").why_not[0].endswith("did not find it done.")


def test_label_fields_are_explained(tmp_path):
    layout = rs.Layout(join=(1, "This node relays."), level=1)
    own = rs.Protocol("own", lambda *_: (yield from ()), labeler=lambda *_: ["10", "01"], layout=layout)
    run = rs.replay(logged(tmp_path, own, "path:n=2")[0])
    assert "join=1   This node relays.\n level=0" in text_of(narration.of_story(run.story("0"), run))
    path = logged(tmp_path, "domination", "path:n=2")[0]
    run = rs.replay(path)
    sentence = meanings_of("domination", ["join"])["join"]
    assert sentence[:30] in text_of(narration.of_story(run.story("0"), run))
    assert sentence[:30] not in path.read_text()
