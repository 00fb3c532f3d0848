"""How meshtastic and meshcore get their channel, their labels and their clock."""

import shlex
from pathlib import Path

import pytest

import radiosim as rs
from tests.support import code_blocks

LINKS = "from,to,snr\na,b,5\nb,a,5\nb,c,5\nc,b,5\n"


@pytest.fixture
def net(read):
    return read(LINKS, "links.csv")


@pytest.mark.parametrize(
    ("protocol", "given", "channel"),
    [
        ("meshtastic", None, "lora:fading_db=3"),
        ("meshtastic", "lossy:p=0.1", "lora:fading_db=3 + lossy:p=0.1"),
        ("meshtastic", "collision", "collision"),
        ("meshtastic:preset=short-fast", ["lora:fading_db=1"], "lora:preset=SHORT_FAST,fading_db=1"),
        ("meshcore", None, "lora:preset=MESHCORE,fading_db=3"),
    ],
)
def test_the_channel_follows_the_preset(net, protocol, given, channel):
    assert rs.run(protocol, net, channel=given, traffic=[(0, "a")]).channel == channel


def test_a_channel_or_a_clock_that_contradicts_the_preset_is_refused(net, read):
    with pytest.raises(rs.InputError, match="meshtastic:preset=LONG_SLOW"):
        rs.run("meshtastic", net, channel="lora:preset=LONG_SLOW")
    with pytest.raises(rs.InputError, match=r"--round-seconds 0\.028"):
        rs.run("meshtastic", read(LINKS, "links.csv", round_seconds=1))


def test_the_command_runs_with_default_traffic_and_with_a_table_of_roles(cli):
    Path("links.csv").write_text(LINKS)
    Path("roles.csv").write_text("name,role\nb,CLIENT_MUTE\n")
    plain = cli("run", "meshtastic", "links.csv", "--json").json
    assert (plain["messages"], plain["round_seconds"], plain["label_bits"]) == (300, 0.028, 5)
    assert plain["reach"] > 0.95
    muted = cli("run", "meshtastic", "links.csv", "--labels", "roles.csv", "--json").json
    assert muted["originated"] == plain["originated"]
    assert muted["received"]["c"] <= muted["originated"]["b"]


def test_a_labels_file_still_serves_and_a_log_replays_alike(net, tmp_path):
    rs.label("meshcore", net).save(tmp_path / "labels.json")
    options = {
        "labels": tmp_path / "labels.json",
        "traffic": "poisson:messages=5",
        "log": tmp_path / "run.jsonl",
    }
    result = rs.run("meshcore", net, **options)
    assert result.findings["sends_per_message"] == 3
    assert rs.replay(tmp_path / "run.jsonl").result == result


@pytest.mark.parametrize("page", ["docs/traffic.md", "docs/meshtastic.md"])
def test_the_examples_of_the_manual_run(page, cli):
    for name, table in zip(["links.csv", "today.csv"], code_blocks(page, "csv"), strict=False):
        Path(name).write_text(table)
    for example in code_blocks(page, "python"):
        exec(example, {})
    commands = [shlex.split(line) for line in "".join(code_blocks(page, "sh")).splitlines()]
    printed = ""
    for command in commands:
        status, out, _ = cli(*command[1:])
        assert (command[0], status) == ("radiosim", 0)
        printed += out
    for line in "".join(code_blocks(page, "text")).splitlines():
        assert line == "  ..." or line in printed
