import os
import re
import shutil

import numpy as np
import pytest

import radiosim as rs
from radiosim.viz import history, inline
from radiosim.viz import page as page_module
from tests.logs.editing import DIAMOND, SAMPLE, SAMPLES_OF_FORMAT_2, logged, saved
from tests.support import events_in
from tests.topology.changes import networks
from tests.viz.runs import MARKUP, held_by_round

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SENDS, HEARS, COLLIDES = [230, 159, 0, 255], [0, 158, 115, 255], [213, 43, 0, 255]


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("RADIOSIM_REQUIRE_BROWSER") else pytest.skip
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        give_up("there is no Chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=[*QUIET, "--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(viewport={"width": 1200, "height": 800}, offline=True)


@pytest.fixture
def view(context, tmp_path):
    """Open a log's page offline. Any script error, dialog or request for another file fails the test."""
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_page(log, address=""):
        rs.write_html(log, tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri() + address)
        page.wait_for_selector("body[data-ready]", state="attached")
        return page

    yield open_page
    page.close()
    assert faults == []


def round_of(page):
    return int(page.input_value("#round"))


def place_of(page, node):
    box, (x, y) = page.locator("#map").bounding_box(), page.evaluate("v => player.map.screenPlace(v)", node)
    return box["x"] + x, box["y"] + y


def pixel(page, layer, node, dx=0, dy=0):
    """The colour at a node, or at an offset from it in radii."""
    script = """([layer, node, dx, dy]) => {
        const [x, y] = player.map.screenPlace(node), r = player.map.radius;
        const context = document.getElementById(layer).getContext("2d");
        return [...context.getImageData(x + dx * r, y + dy * r, 1, 1).data];
    }"""
    return page.evaluate(script, [layer, node, dx, dy])


def test_the_keyboard_and_the_buttons(view):
    page = view(SAMPLE)
    keys = ["ArrowRight", "End", "ArrowRight", "ArrowLeft", "PageUp", "Home", "ArrowLeft", "PageDown"]
    keys += ["Shift+ArrowLeft", "Shift+ArrowRight"]
    assert [page.keyboard.press(key) or round_of(page) for key in keys] == [1, 48, 48, 47, 42, 0, 0, 5, 3, 8]
    buttons = ["#forward", "#back", "#last", "#first"]
    assert [page.click(button) or round_of(page) for button in buttons] == [9, 8, 48, 0]
    page.fill("#round", "9")
    page.keyboard.press("Enter")
    assert page.inner_text("#place") == "of 48 · broadcast · block 2"
    assert page.inner_text("#steps [aria-current]") == "Feedback"


def test_playing_pausing_and_scrubbing(view):
    page = view(SAMPLE)
    page.select_option("#speed", "0.5")
    page.click("#play")
    page.wait_for_function("player.run.round > 0")
    page.keyboard.press("Space")
    assert (page.inner_text("#play"), page.evaluate("player.playing")) == ("Play", None)
    page.select_option("#speed", "300")
    page.keyboard.press("Space")
    page.wait_for_function("player.run.round === 48 && player.playing === null")
    box = page.locator("#scrubber").bounding_box()
    left, right = page.evaluate("[player.curve.left, player.curve.right]")
    page.mouse.move(box["x"] + (left + right) / 2, box["y"] + 30)
    page.mouse.down()
    assert round_of(page) == 24
    page.mouse.move(0, 0)
    page.mouse.up()
    assert round_of(page) == 0


def test_the_page_agrees_with_replay_in_every_round_both_ways(view):
    page, run = view(SAMPLE), rs.replay(SAMPLE)
    page.select_option("#colour", label="done or not")
    rounds = [*range(49), *range(48, -1, -1), 30, 5, 46]
    script = """rounds => rounds.map(round => {
        player.show(round);
        const counts = [...document.querySelectorAll("#counts dd")].slice(0, 5).map(dd => +dd.textContent);
        return [counts, [...player.map.painted]];
    })"""
    for round, (counts, painted) in zip(rounds, page.evaluate(script, rounds), strict=True):
        state = run.state_at(round)
        kinds = [event.event for event in state.events]
        assert counts == [*map(kinds.count, ("transmit", "receive", "collision", "loss")), len(state.done)]
        for name, symbol in zip(run.topology.names, painted, strict=True):
            asleep = "" if name in state.listening or not round else "Asleep"
            expected = ("done" if name in state.done else "waiting") + asleep
            assert symbol == ("crashed" if name in state.crashed else expected)


@pytest.mark.parametrize("kind", [networks.tracks, networks.jumps, networks.contacts, networks.script])
def test_the_page_has_the_links_of_each_round_with_a_transmission_both_ways(view, tmp_path, kind):
    net, links = kind(12, np.random.default_rng(2))
    path, _ = logged(tmp_path, "decay", net, max_rounds=45)
    rounds = sorted({event.round for event in rs.replay(path).events("transmit")})
    rounds += rounds[::-1]
    script = """rounds => rounds.map(round => {
        player.show(round);
        return player.run.names.flatMap((_, v) => [...player.run.neighbors(v)].map(u => [u, v]));
    })"""
    shown = [set(map(tuple, pairs)) for pairs in view(path).evaluate(script, rounds)]
    assert shown == list(map(links, rounds))
    assert len(set(map(frozenset, shown))) > 2


def test_a_node_moves_and_its_link_goes(view):
    page = view(SAMPLES_OF_FORMAT_2[0], "#round=1")
    (s, _), (a, _), (b, _) = (place_of(page, node) for node in range(3))
    ink = "byId('links').getContext('2d').getImageData(0, 0, 1200, 800).data.filter(Boolean).length"
    two_links = page.evaluate(ink)
    page.evaluate("player.show(11)")
    assert "no positions for this round" in page.inner_text("#explanation")
    # 8 m from s to a, and 10 m walked.
    assert (place_of(page, 2)[0] - b) / (a - s) == pytest.approx(10 / 8)
    assert pixel(page, "nodes", 2)[3] == 255
    assert page.evaluate(ink) == pytest.approx(two_links / 2, rel=0.1)


def test_nodes_that_are_off_or_back_look_so(view, tmp_path):
    channel = "wake:nodes=2,round=5 + crash:nodes=1,round=3,until=6"
    page = view(logged(tmp_path, "flood", "path:n=3", channel=channel)[0])
    script = "rounds => rounds.map(round => (player.show(round), player.map.painted.slice(1)))"
    assert page.evaluate(script, [6, 4, 5, 0]) == [
        *(["done back", "waiting"], ["crashed", "unstarted"]),
        *(["crashed", "waiting"], ["waiting", "unstarted"]),
    ]
    assert "yet to wake" in page.inner_text("#legend")


def test_senders_receivers_and_collisions_differ_in_shape(view):
    page = view(SAMPLE, "#round=8")
    page.select_option("#colour", label="done or not")
    assert [pixel(page, "traffic", node) for node in (1, 4, 3)] == [SENDS, HEARS, COLLIDES]
    # The triangle leaves the upper corner free, and the cross the lower middle.
    for node, colour, corner, below in (
        (1, SENDS, False, True),
        (4, HEARS, True, True),
        (3, COLLIDES, True, False),
    ):
        assert (pixel(page, "traffic", node, 0.75, -0.75) == colour) == corner
        assert (pixel(page, "traffic", node, 0, 0.65) == colour) == below
    page.uncheck("#show-traffic")
    assert pixel(page, "traffic", 1)[3] == 0


def test_real_positions_zoom_pan_and_a_click_on_a_node(view):
    page = view(SAMPLE)
    (sx, sy), (ax, ay) = place_of(page, 0), place_of(page, 1)
    assert (sy - ay) / (ax - sx) == pytest.approx(0.8, abs=0.01)
    page.mouse.move(ax, ay)
    page.mouse.wheel(0, -200)
    page.wait_for_function("player.map.drawn.scale > player.map.fitScale")
    assert place_of(page, 1) == pytest.approx((ax, ay), abs=1)
    page.mouse.down()
    page.mouse.move(ax - 40, ay + 10)
    page.mouse.up()
    assert place_of(page, 1) == pytest.approx((ax - 40, ay + 10), abs=1)
    assert page.inner_text("#node") == ""

    page.mouse.click(*place_of(page, 3))
    text = " ".join(page.text_content("#node").split())
    for words in (
        "Node c done in round 48",
        "level = 2",
        "s → a → c",
        "collision between a, b",
        "from a (jam)",
    ):
        assert words in text
    page.click("#node .history button >> nth=1")
    assert round_of(page) == 8
    page.wait_for_url(re.compile("#round=8&node=c$"))
    page.keyboard.press("0")
    assert place_of(page, 1) == pytest.approx((ax, ay), abs=1)


def test_a_label_field_can_be_marked(view):
    page = view(SAMPLE)
    page.select_option("#field", "root")
    assert [pixel(page, "names", node, -1.45, 0)[3] > 0 for node in range(6)] == [True] + [False] * 5


def test_robust_opens_on_its_relays_and_the_labels_can_be_written_and_saved(view, tmp_path):
    from PIL import Image

    log = logged(tmp_path, "robust", "path:n=3")[0]
    page = view(log, "#node=1")
    assert page.locator("#colour-key li").all_inner_texts() == ["relays", "no relay", "relay"]
    assert pixel(page, "nodes", 1, 0.5) != pixel(page, "nodes", 2, 0.5)
    assert "sends The most copies" in page.inner_text("#node")
    page.evaluate("window.texts = [], byId('names').getContext('2d').fillText = text => texts.push(text), 0")
    page.check("#show-labels")
    assert set(page.evaluate("texts")) == {*"012", *rs.replay(log).labels.values(), "5 m"}
    page.click("#theme")
    with page.expect_download() as download:
        page.click("#save")
    with Image.open(download.value.path()) as picture:
        assert picture.width == 3 * page.locator("#map").bounding_box()["width"]
        assert picture.getpixel((0, 0))[:3] == (17, 22, 28)
        assert (224, 64, 154, 255) in {colour for _, colour in picture.getcolors(10**6)}
    page.set_viewport_size({"width": 390, "height": 760})
    assert page.locator("#map").bounding_box()["height"] > 0.65 * 760
    assert page.locator("#play").bounding_box()["y"] < 730


def test_names_stay_text(view, tmp_path):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        "\x1b[2J",
        "{{script}}",
        "__proto__",
    ]
    net = rs.Topology.from_edges(names, [0, 0, 1, 2, 3], [1, 2, 3, 3, 4])
    lines = events_in(logged(tmp_path, "flood", net)[0])
    lines[0] |= {"protocol": names[0], "steps": [names[1]], "channel": names[1]}
    page = view(saved(tmp_path, lines), "#round=2")
    page.keyboard.press("/")
    page.keyboard.type(names[3])
    page.keyboard.press("Enter")
    assert f"collision between {names[1]}, \\x1b[2J" in page.inner_text("#node")
    assert (page.inner_text("h1"), page.inner_text("#steps")) == (names[0], names[1])
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    assert page.inner_text("#notice") == "Incomplete: 3 of 5 nodes done by round 1."


@pytest.mark.parametrize(
    ("protocol", "options", "messages"),
    [("gossip", {"channel": "lossy:p=0.1"}, 16), ("multi-aloha", {"source": "0+7", "max_rounds": 20}, 2)],
)
def test_the_messages_held_follow_the_rounds_both_ways(view, tmp_path, protocol, options, messages):
    log, result = logged(tmp_path, protocol, "grid:rows=4,cols=4", **options)
    page, counts = view(log, "#node=5"), held_by_round(log)
    rounds = [*range(len(counts)), *range(len(counts) - 1, -1, -3)]
    script = """rounds => rounds.map(round => {
        player.show(round);
        const words = ["#counts div:last-child dd", ".values"].map(q => document.querySelector(q).innerText);
        return [[...player.run.colouring.current], player.run.shareIn(round), words];
    })"""
    for round, (held, share, words) in zip(rounds, page.evaluate(script, rounds), strict=True):
        assert (held, share) == (counts[round], sum(counts[round]) / (16 * messages))
        assert float(words[0][:-1]) == pytest.approx(100 * share, abs=0.051)
        assert words[1] == f"messages held: {held[5]} of {messages}"
    share = sum(counts[-1]) / (16 * messages)
    assert result.findings.get("share_held", share) == pytest.approx(share, abs=1e-6)
    assert f"the nodes hold {share:.1%} of the messages" in page.inner_text("#notice")
    page.keyboard.press("End")
    fewest, most = (counts[-1].index(pick(counts[-1])) for pick in (min, max))
    assert sum(pixel(page, "nodes", fewest)) > sum(pixel(page, "nodes", most))


def test_notes_are_text_for_the_round_and_for_the_node(view, own_log):
    page = view(own_log)
    assert (round_of(page), page.inner_text("#colour-key b")) == (11, "latest output")
    page.keyboard.press("Home")
    assert page.text_content("#notes-title") == "15 notes in this round"
    assert f"3 born(role=idle, motto={MARKUP})" in page.inner_text("#notes")
    page.evaluate("player.show(3)")
    assert page.inner_text("#notes") == "3 counted(role=odd, total=30, tag=t3)"
    page.click("#notes button")
    assert page.locator("#node .history li").all_text_contents() == [
        f"0notes born(role=idle, motto={MARKUP})",
        "3hears int(2) from 2",
        "3notes counted(role=odd, total=30, tag=t3)",
        "3outputs 3",
        "3is done",
        "4sends int(3)",
        "5hears int(4) from 4",
    ]
    assert page.locator("img").count() == 0


def test_nodes_take_the_colour_of_a_noted_field(view, own_log):
    page = view(own_log, "#round=2")

    def key_for(field):
        page.select_option("#colour", label=field)
        return page.locator("#colour-key li").all_inner_texts()[1:]

    def colours(round, *nodes):
        page.evaluate("round => player.show(round)", round)
        return [pixel(page, "nodes", node)[:3] for node in nodes]

    even, idle, odd = [68, 119, 170], [238, 102, 119], [34, 136, 51]
    assert key_for("role") == ["even", "idle", "odd", "none yet"]
    assert colours(2, 0, 1, 2, 3) == [even, odd, even, idle]
    assert colours(0, 0, 1, 2, 3) == [even, idle, idle, idle]
    assert [text.split() for text in key_for("total")] == [["0", "55", "110"], ["none", "yet"]]
    assert colours(11, 0, 11, 12) == [[255, 247, 188], [55, 45, 140], [255, 255, 255]]
    assert key_for("tag") == [*sorted(f"t{place}" for place in range(12)), "none yet"]
    assert key_for("motto") == [MARKUP, "none yet"]
    assert key_for("latest note") == ["born", "counted", "none yet"]
    assert key_for("latest output")[0].split() == ["0", "5.5", "11"]
    page.uncheck("#scale")
    assert colours(11, 0, 1, 2) == [even, idle, odd]
    assert page.locator("img").count() == 0


def test_a_task_of_the_users_is_not_taken_for_a_broadcast(view, own_log):
    page = view(own_log, "#round=5&node=13")
    assert page.inner_text("h1") == "count:step=10"
    assert page.inner_text("#notice") == (
        "Incomplete: 12 of 14 nodes done by round 11. Stopped after round 11, by the user's process."
    )
    assert page.locator("#findings > *").all_inner_texts() == [
        "highest",
        "11",
        "share_held",
        "0.5",
        MARKUP,
        MARKUP,
    ]
    assert page.inner_text("#counts div:last-child dd") == "6"
    assert "is crashed by the user's process" in page.inner_text("#node")
    assert not re.search("inform|source|reach|eccentricity", page.inner_text("body"), re.IGNORECASE)


def test_past_the_limit_on_text_a_note_shows_that_it_is_cut(view, own_log, monkeypatch):
    monkeypatch.setattr(history, "_MOST_CHARACTERS", 200)
    assert view(own_log, "#round=9").inner_text("#notes") == "9 counted(…)"


def test_the_viewer_plays_in_a_notebooks_sandbox(view, own_log):
    page = view(SAMPLE)
    page.goto("about:blank")
    page.set_content(rs.replay(own_log)._repr_html_())
    frame = page.frame_locator("iframe")
    frame.locator("#last").click()
    frame.locator("#find").fill("4")
    frame.locator("#find").press("Enter")
    assert frame.locator("#node h2").inner_text() == "Node 4 done in round 4"
    assert frame.locator("#round").input_value() == "11"
    assert page.frames[1].evaluate("origin") == "null"


def test_a_replay_that_cannot_play_in_a_notebook_says_why(tmp_path, monkeypatch):
    replay = rs.replay(logged(tmp_path, "flood", DIAMOND, name="<b>.jsonl")[0])
    for name, value in (("MAX_BYTES", 1000), ("LIMITS", inline.LIMITS._replace(nodes=4))):
        with monkeypatch.context() as patch:
            patch.setattr(inline, name, value)
            assert re.fullmatch("<p [^<]*too large[^<]*rs.write_html[^<]*</p>", replay._repr_html_())
    logged(tmp_path, "domination", DIAMOND, name="<b>.jsonl")
    assert "&lt;b&gt;.jsonl has changed since it was replayed" in replay._repr_html_()


def test_a_cut_log_says_so(view, tmp_path):
    assert "cut off" in view(saved(tmp_path, events_in(SAMPLE)[:60])).inner_text("#notice")


def test_one_node_and_no_round(view, tmp_path):
    page = view(logged(tmp_path, "flood", "path:n=1", max_rounds=0)[0])
    page.click("#play")
    page.mouse.click(*place_of(page, 0))
    assert "The source" in page.inner_text("#node")


def test_at_10_000_nodes_a_step_paints_only_what_changes(view, tmp_path):
    page = view(logged(tmp_path, "domination", "grid:rows=100,cols=100")[0], "#round=200")
    script = """round => {
        let stamps = 0;
        player.map.stamp = () => stamps++;
        player.show(round);
        return stamps;
    }"""
    assert all(0 < page.evaluate(script, round) < 1000 for round in (201, 200))


@pytest.mark.parametrize("limit", ["nodes", "edges", "events"])
def test_a_log_too_large_is_refused_clearly_and_the_old_page_stays(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(page_module, "LIMITS", page_module.LIMITS._replace(**{limit: 4}))
    (tmp_path / "page.html").write_text("old")
    with pytest.raises(rs.InputError, match=f"too large for the viewer, which takes up to 4 {limit}"):
        rs.write_html(logged(tmp_path, "flood", DIAMOND)[0], tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text() == "old"


def test_packets_are_bars_and_a_click_on_one_follows_its_message(view, traffic_log):
    page = view(traffic_log, "#round=17")
    assert (page.inner_text("#counts dd >> nth=0"), page.inner_text("#place").split(" · ")[1]) == (
        "2",
        "8.5 s",
    )
    assert pixel(page, "traffic", 1, 0, 0.7) == pixel(page, "traffic", 3, 0, 0.7) == SENDS
    box, bars = page.locator("#bars").bounding_box(), page.evaluate("player.bars.shown")
    assert [bar["y"] > bars[0]["y"] for bar in bars] == [False, False, True]
    page.mouse.click(box["x"] + bars[1]["x"] + 5, box["y"] + bars[1]["y"] + 5)
    assert (page.input_value("#message"), round_of(page)) == ("0", 20)
    assert "In 2 transmissions it reaches 1 of the 3 other nodes" in page.inner_text("#explanation")
    assert [pixel(page, "traffic", node) == SENDS for node in (1, 3)] == [True, False]
    assert pixel(page, "traffic", 2) == COLLIDES
    page.click("#whole")
    keys = ["Shift+ArrowRight"] * 3
    assert [page.keyboard.press(key) or round_of(page) for key in keys] == [24, 5_000_000, 5_000_001]
