import pytest

import radiosim as rs
from tests.logs.editing import SAMPLE
from tests.viz.test_plots import by_label


def bars(figure, label):
    """The first round, the last round and the row of each bar."""
    boxes = (path.get_extents() for path in by_label(figure)[label].get_paths())
    return sorted((box.x0 + 0.5, box.x1 - 0.5, round((box.y0 + box.y1) / 2)) for box in boxes)


def test_the_timeline_of_one_message(traffic_log):
    figure = rs.plot_timeline(traffic_log, message=0)
    assert bars(figure, "sends") == [(1, 10, 0), (11, 20, 1)]
    assert bars(figure, "sends another message") == [(15, 24, 3)]
    marks = {label: by_label(figure)[label].get_xydata().tolist() for label in ("hears", "collision")}
    assert marks == {"hears": [[20, 0], [10, 1]], "collision": [[20, 2]]}
    assert "In 2 transmissions it reaches 1 of 3 other nodes, the last after 5 s." in figure.get_suptitle()


def test_a_packet_is_on_the_air_in_all_its_rounds_and_collides_in_its_last(traffic_log):
    middle, end = (by_label(rs.plot_spread(traffic_log, round=round)) for round in (17, 24))
    assert (middle["sends"].get_offsets()[:, 0].tolist(), "collision" in middle) == ([10, 30], False)
    assert end["collision"].get_offsets()[:, 0].tolist() == [20]


def test_the_whole_traffic_of_a_very_long_run(traffic_log):
    figure = rs.plot_spread(traffic_log)
    [dots] = [each for each in figure.axes[0].collections if each.get_array() is not None]
    # Of the others' messages, the nodes get one of two, two of three, none, and one of two.
    assert dots.get_array().tolist() == pytest.approx([50, 200 / 3, 0, 50])
    reach = rs.replay(traffic_log).result.findings["reach"]
    assert figure.axes[1].lines[0].get_ydata()[-1] == pytest.approx(100 * reach, abs=1e-3)


def test_a_crash_cuts_a_bar_short(tmp_path):
    def talker(radio, label, message):
        yield radio.transmit(1, rounds=50) if message else radio.listen(60)

    rs.run(talker, "path:n=2", channel="crash:nodes=0,round=8", log=tmp_path / "log")
    assert bars(rs.plot_timeline(tmp_path / "log"), "sends") == [(1, 7, 0)]


def test_a_message_that_the_log_lacks_is_refused(traffic_log):
    with pytest.raises(rs.InputError, match="from 0 to 2"):
        rs.plot_spread(traffic_log, message=3)
    with pytest.raises(rs.InputError, match="no traffic"):
        rs.plot_timeline(SAMPLE, message=0)
