import errno
import os
import shutil
from pathlib import Path, PureWindowsPath

import pytest

import radiosim as rs
from radiosim.sweeps import sweep as api
from radiosim.sweeps.describing.plugin_files import PluginFiles
from tests.sweeps.sweeping import HELPER, contents, journalled, project, table

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(autouse=True)
def no_picture(monkeypatch):
    monkeypatch.setattr(api.SweepResult, "plot", lambda self, path: None)


@pytest.fixture
def sample(tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    return tmp_path / "sweep-v1.toml", tmp_path / "results-v1"


def test_version_1_opens_without_a_run(sample):
    file, out = sample
    (out / "results.csv").unlink()
    result = rs.sweep(file, out)
    assert (out / "journal.jsonl").read_bytes() == (SAMPLES / "results-v1/journal.jsonl").read_bytes()
    for now, then in zip(table(out), table(SAMPLES / "results-v1"), strict=True):
        assert then.items() <= now.items()
    # On a path of 3, domination takes 2n − 3 rounds. On the four-cycle, flooding collides at the far corner.
    assert (result.rows[0]["rounds"], result.rows[20]["done"], result.rows[20]["source"]) == (3, 3, "c")


def test_torn_and_damaged_lines_are_run_again(sample, capsys):
    file, out = sample
    lines = (out / "journal.jsonl").read_bytes().splitlines(keepends=True)
    lines[2], lines[5] = b"\0" * 40 + b"\n", b'{"run":6,"outcome":{"complete":"yes"}}\n'
    (out / "journal.jsonl").write_bytes(b"".join(lines)[:-20])
    (out / "results.csv.0a1b2c3d.partial").touch()
    result = rs.sweep(file, out, workers=1, verbose=True)
    assert "Skipped 2 damaged lines" in capsys.readouterr().err
    assert len((out / "journal.jsonl").read_bytes().splitlines()) == 24 + 2
    assert [row["done"] for row in table(out)] == [row["done"] for row in table(SAMPLES / "results-v1")]
    assert not list(out.glob("*.partial"))
    assert rs.sweep(file, out).rows == result.rows


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("sweep-v1.toml", "[0, 7]", "[7, 0]", "the seeds differ"),
        ("sweep-v1.toml", '"flood"', '"decay"', "the protocols differ"),
        ("sweep-v1.toml", "radius = 1", "radius = 2", "the topologies differ"),
        ("sweep-v1.toml", "p = [1]", "p = [0]", "the channels differ"),
        ("sweep-v1.toml", "= 100", "= 99", "max_rounds differs"),
        ("sweep-v1.toml", "= 100", "= 100\nuntil_done = true", "until_done differs"),
        ("square.txt", "d 0 1", "d 0 0.5", "square.txt has changed"),
        ("results-v1/sweep.json", '"format": 1', '"format": 2', "format 2. Upgrade"),
        ("results-v1/sweep.json", '"sweep"', '"other"', "not a sweep's"),
    ],
)
def test_a_different_sweep_is_refused_untouched(sample, name, old, new, message):
    file, out = sample
    (file.parent / name).write_text((file.parent / name).read_text().replace(old, new))
    before = contents(out)
    with pytest.raises(rs.InputError, match=message):
        rs.sweep(file, out)
    assert contents(out) == before


def test_what_is_not_a_sweep_is_not_overwritten(sample, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(rs.InputError, match=r"has results.csv but no sweep.json"):
        rs.sweep(sample[0], tmp_path)
    with pytest.raises(rs.InputError, match="is a file"):
        rs.sweep(sample[0], tmp_path / "results.csv")
    assert contents(tmp_path) == before


def test_a_changed_plug_in_is_a_different_sweep_and_a_moved_one_is_not(tmp_path):
    toml = 'topologies = ["path:n=3"]\nprotocols = ["mine.py:reads", "helper:flood"]\nfiles = ["data"]'
    assert rs.sweep(project(tmp_path / "a", toml), tmp_path / "out", workers=1)[0]["label_bits"] == 3
    for name in ("mine.py", "helper.py", "data/label.txt"):
        file = project(tmp_path / "b", toml + " # Moved.")
        rs.sweep(file, tmp_path / "out")
        with open(file.parent / name, "a") as edited:
            edited.write("0")
        with pytest.raises(rs.InputError, match=f"different sweep: {name} has changed"):
            rs.sweep(file, tmp_path / "out")
    assert journalled(tmp_path / "out") == [1, 2]


def test_turning_logs_on_and_retrying_errors_repeat_only_those_runs(tmp_path):
    toml = 'topologies = ["path:n=3"]\nprotocols = ["flood", "mine.py:raises"]\n'
    out = tmp_path / "out"
    rs.sweep(project(tmp_path, toml), out, workers=1)
    result = rs.sweep(project(tmp_path, toml + "logs = true"), out)
    assert [row["log"] for row in result] == ["logs/1.jsonl.gz", None]
    assert list(contents(out / "logs")) == [Path("1.jsonl.gz")]
    assert rs.sweep(tmp_path / "sweep.toml", out, retry_errors=True).rows == result.rows
    assert journalled(out) == [1, 2, 1, 2]


def test_an_edit_anywhere_in_a_package_on_the_path_is_a_different_sweep(tmp_path, monkeypatch):
    library = tmp_path / "library"
    (library / "sweptpkg").mkdir(parents=True)
    (library / "sweptpkg/proto.py").write_text("import sweptother\nfrom .steps import flood")
    (library / "sweptpkg/steps.py").write_text(HELPER)
    (library / "sweptother.py").touch()
    monkeypatch.syspath_prepend(library)
    file = project(tmp_path / "a", 'topologies = ["path:n=3"]\nprotocols = ["sweptpkg.proto:flood"]')
    assert rs.sweep(file, tmp_path / "out")[0]["complete"]
    for name, edited in (("sweptother", "sweptother.py"), ("sweptpkg", "sweptpkg/steps.py")):
        with open(library / edited, "a") as source:
            source.write("LIMIT = 2")
        with pytest.raises(rs.InputError, match=f"different sweep: .*{name} has changed"):
            rs.sweep(file, tmp_path / "out")


def forget_last_run(out):
    lines = (out / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (out / "journal.jsonl").write_bytes(b"".join(lines[:-1]))


def test_an_unseeded_function_gives_one_network_on_all_workers_and_after_a_resume(tmp_path):
    file = project(tmp_path, 'topologies = ["mine.py:unseeded"]\nprotocols = ["flood"]\nseeds = 4')
    first = rs.sweep(file, tmp_path / "out", workers=2)
    assert len({row["nodes"] for row in first}) == 1
    assert {row["command"] for row in first} == {None}
    forget_last_run(tmp_path / "out")
    assert rs.sweep(file, tmp_path / "out").rows == first.rows


def test_a_network_that_cannot_be_built_again_is_not_resumed(tmp_path):
    file = project(tmp_path, 'topologies = ["mine.py:unseedable"]\nprotocols = ["flood"]\nseeds = 2')
    assert not rs.sweep(file, tmp_path / "out", workers=2).errors
    forget_last_run(tmp_path / "out")
    with pytest.raises(rs.InputError, match="unseedable is another network in run"):
        rs.sweep(file, tmp_path / "out")
    assert len(journalled(tmp_path / "out")) == 1


def test_a_journal_without_digests_still_shows_another_network(sample):
    file, out = sample
    forget_last_run(out)
    journal = (out / "journal.jsonl").read_text()
    (out / "journal.jsonl").write_text(journal.replace('"edges":', '"edges":1'))
    with pytest.raises(rs.InputError, match="is another network"):
        rs.sweep(file, out)


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("output", "given"),
    [("results.csv", "square.txt"), ("comparison.png", "sweep-v1.toml"), ("journal.jsonl", "square.txt")],
)
def test_no_output_replaces_an_input(sample, link, output, given):
    file, out = sample
    (out / output).unlink(missing_ok=True)
    link(file.parent / given, out / output)
    before = contents(file.parent)
    with pytest.raises(rs.InputError, match=f"{output} is an input"):
        rs.sweep(file, out)
    assert contents(file.parent) == before


def test_a_plot_replaces_no_input(sample, monkeypatch):
    file, out = sample
    result = rs.sweep(file, out)
    monkeypatch.undo()
    os.link(file, out / "a.svg")
    with pytest.raises(rs.InputError, match=r"a.svg is an input"):
        result.plot(out / "a.svg")


def test_a_read_only_table_is_refused_before_any_run(sample, monkeypatch):
    file, out = sample
    forget_last_run(out)
    # Root may write to any file, so the answer is given here.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "summary.csv")
    with pytest.raises(rs.InputError, match=r"summary.csv: it is read-only"):
        rs.sweep(file, out)
    assert len(journalled(out)) == 23


def test_a_full_disk_names_the_file(sample, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rs.InputError, match=r"journal.jsonl: No space left.*resumes"):
        rs.sweep(*sample)


def test_a_file_on_another_drive_keeps_its_whole_path():
    assert (
        PluginFiles(PureWindowsPath("C:/sweep"))._relative(PureWindowsPath("D:/code/mine.py"))
        == "D:/code/mine.py"
    )
