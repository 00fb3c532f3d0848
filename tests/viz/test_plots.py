import importlib.util
import os
import shutil
from importlib import resources

import numpy as np
import pytest

import radiosim as rs
from radiosim.viz import holdings
from tests.logs.editing import DIAMOND, SAMPLE, SAMPLES_OF_FORMAT_2, logged, saved
from tests.support import events_in
from tests.viz.runs import MARKUP, held_by_round


def by_label(figure):
    axes = figure.axes[0]
    return {artist.get_label(): artist for artist in (*axes.lines, *axes.collections)}


def test_the_spread_colours_nodes_by_round_at_their_positions(tmp_path):
    lines = events_in(SAMPLE)
    lines[0]["task"] = "broadcast"
    figure = rs.plot_spread(saved(tmp_path, lines))
    [dots] = [each for each in figure.axes[0].collections if each.get_array() is not None]
    assert dots.get_array().tolist() == [39, 40, 40, 48, 45]
    assert dots.get_offsets().tolist() == [[0, 0], [10, 8], [10, -8], [20, 0], [20, 16]]
    assert by_label(figure)["never done"].get_offsets().tolist() == [[20, -16]]
    informers = [segment[0].tolist() for segment in by_label(figure)["informs"].get_segments()]
    assert informers == [[0, 0], [0, 0], [10, 8], [10, 8]]


def test_a_round_worked_by_hand(tmp_path):
    figure = rs.plot_spread(SAMPLE, round=8)
    drawn = by_label(figure)
    assert [drawn[label].get_offsets().tolist() for label in ("sends", "collision")] == [
        [[10, 8], [10, -8]],
        [[0, 0], [20, 0]],
    ]
    assert [20, 16] in drawn["hears"].get_offsets().tolist()
    assert "round 8, broadcast, Broadcast step" in figure.get_suptitle()
    assert "sends" not in by_label(rs.plot_spread(SAMPLE, round=5))
    for draw in (rs.plot_spread, rs.plot_timeline):
        with pytest.raises(rs.InputError, match="from 0 to 48"):
            draw(SAMPLE, round=49)


def test_the_timeline_around_a_round(tmp_path):
    figure = rs.plot_timeline(logged(tmp_path, "flood", "path:n=100")[0], round=50)
    assert by_label(figure)["sends"].get_xydata().tolist() == [[r, r - 1] for r in range(20, 81)]
    assert by_label(figure)["round 50"].get_xdata() == [50, 50]


def test_an_animation_has_the_start_and_each_round_with_a_sender(tmp_path):
    from PIL import Image, ImageSequence

    rs.animate(logged(tmp_path, "flood", DIAMOND)[0], tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        frames = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]
    orange = [(abs(frame - (230, 159, 0)).max(axis=2) < 12).sum() for frame in frames]
    # The legend has a triangle too, so the differences count the senders: none, one and two.
    assert [(count - orange[0]) / (orange[1] - orange[0]) for count in orange] == pytest.approx(
        [0, 1, 2], abs=0.2
    )


def test_the_spread_of_networks_that_change():
    moving, listed = (by_label(rs.plot_spread(path)) for path in SAMPLES_OF_FORMAT_2)
    assert moving["never done"].get_offsets().tolist() == [[36, 0]]
    assert len(listed["one-way link at some time"].get_segments()) == 3
    assert len(listed["crashed, and back"].get_offsets()) == 1


def test_the_timeline_is_grey_while_a_node_is_off():
    figure = rs.plot_timeline(SAMPLES_OF_FORMAT_2[1])
    # The rows are s, a, c and b. c is off in rounds 2 and 3.
    assert np.argwhere(figure.axes[0].images[0].get_array() == 2).tolist() == [[2, 1], [2, 2]]
    assert by_label(figure)["starts"].get_xydata().tolist() == [[4, 2]]


def test_the_spread_of_gathering_shows_the_routes(tmp_path):
    figure = rs.plot_spread(logged(tmp_path, "gather", "path:n=4", source=1)[0])
    routes = by_label(figure)["passes its messages to"].get_segments()
    assert [segment[:, 0].tolist() for segment in routes] == [[0, 10], [20, 10], [30, 20]]


@pytest.mark.parametrize("width", [3, 256])
def test_the_spread_of_an_incomplete_gossip_shows_the_messages_held(tmp_path, monkeypatch, width):
    monkeypatch.setattr(holdings, "_MOST_BITS", 0)
    monkeypatch.setattr(holdings, "_NARROWEST_SLICE", width)
    log, result = logged(tmp_path, "gossip", "grid:rows=4,cols=5", channel="lossy:p=0.1")
    figure, counts = rs.plot_spread(log), held_by_round(log)
    [dots] = [each for each in figure.axes[0].collections if each.get_array() is not None]
    assert dots.get_array().tolist() == pytest.approx([5 * count for count in counts[-1]])
    rounds, shares = figure.axes[1].lines[0].get_data()
    assert shares.tolist() == pytest.approx([sum(counts[round]) / 4 for round in rounds])
    assert (rounds[-1], shares[-1]) == (result.last_round, pytest.approx(100 * result.findings["share_held"]))
    assert f"hold {result.findings['share_held']:.1%}" in figure.get_suptitle()


def test_each_source_of_a_multi_broadcast_has_a_star(tmp_path):
    figure = rs.plot_spread(logged(tmp_path, "multi-aloha", "path:n=4", source="1+3", max_rounds=0)[0])
    assert by_label(figure)["source"].get_xdata().tolist() == [10, 30]
    assert "hold 25.0%" in figure.get_suptitle()


def test_both_plots_of_a_task_of_the_users(own_log):
    spread, timeline = rs.plot_spread(own_log), rs.plot_timeline(own_log)
    for figure in (spread, timeline):
        assert " ".join(figure.get_suptitle().split()) == (
            "count:step=10: 12 of 14 nodes done by round 11 task own broadcast; highest = 11; "
            f"share_held = 0.5; {MARKUP} = {MARKUP[:23]}... Stopped after round 11, by the user's process."
        )
    assert [text.get_text() for text in spread.legends[0].texts] == [
        "link",
        "never done",
        "crashed by the user",
    ]
    assert by_label(timeline)["crashed by the user"].get_xydata().tolist() == [[3, 13]]
    assert [5, 5] in by_label(timeline)["note"].get_xydata().tolist()


@pytest.mark.parametrize("draw", [rs.write_html, rs.plot_spread, rs.plot_timeline])
def test_no_picture_replaces_its_log_by_any_path(tmp_path, monkeypatch, draw):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLE, "log.svg")
    os.link("log.svg", "hard.svg")
    os.symlink("log.svg", "soft.svg")
    os.mkdir("below")
    replay = rs.replay("soft.svg")
    monkeypatch.chdir("below")
    for log in (replay, "../log.svg"):
        for path in ("../log.svg", "../hard.svg", tmp_path / "soft.svg"):
            with pytest.raises(rs.InputError, match="is the log itself"):
                draw(log, path)
    assert (tmp_path / "log.svg").read_bytes() == SAMPLE.read_bytes()


def test_the_page_does_not_replace_a_file_that_it_is_made_of(tmp_path, monkeypatch):
    style = shutil.copytree(resources.files("radiosim.viz") / "assets", tmp_path / "assets") / "viewer.css"
    before = style.read_bytes()
    monkeypatch.setattr(resources, "files", lambda package: tmp_path)
    with pytest.raises(rs.InputError, match="is an input"):
        rs.write_html(SAMPLE, style)
    assert style.read_bytes() == before


def test_the_timeline_of_a_run_worked_by_hand(tmp_path):
    figure = rs.plot_timeline(rs.replay(logged(tmp_path, "flood", DIAMOND)[0]))
    marks = {
        label: by_label(figure)[label].get_xydata().tolist() for label in ("sends", "hears", "collision")
    }
    assert marks == {"sends": [[1, 0], [2, 1], [2, 2]], "hears": [[1, 1], [1, 2]], "collision": [[2, 3]]}
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == list("sabcd")
    assert figure.axes[0].images[0].get_array().tolist() == [[0, 0], [1, 0], [1, 0], [1, 1], [1, 1]]


def test_a_very_long_run_is_drawn_on_a_bounded_grid(tmp_path):
    def patient(radio, label, message):
        yield radio.sleep(10**14) if message else radio.listen(5 * 10**13)

    figure = rs.plot_timeline(logged(tmp_path, patient, "path:n=2", max_rounds=10**15)[0])
    assert np.mean(figure.axes[0].images[0].get_array(), axis=1).tolist() == pytest.approx([0, 0.5], abs=0.01)


@pytest.mark.parametrize("name", ["plot_spread", "plot_timeline"])
def test_one_node_and_no_round_can_be_drawn_and_the_bytes_repeat(tmp_path, name):
    path = logged(tmp_path, "size", "path:n=1", max_rounds=0)[0]
    for file in ("a.svg", "b.svg"):
        getattr(rs, name)(path, tmp_path / file)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rs.InputError, match="plot extra"):
        rs.plot_spread(SAMPLE)
