"""The manual's examples, run as written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import radiosim as rs
from tests.support import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/algorithms.md",
        "docs/any-source.md",
        "docs/model.md",
        "docs/scripting.md",
        "docs/practice.md",
        "docs/changing.md",
        "docs/relay.md",
        "docs/express-constructive.md",
        "docs/robust.md",
    ],
)
def test_examples_run_and_print_what_the_page_shows(page, cli, capsys):
    shutil.copytree(ROOT / "scenarios", "scenarios")
    printed, names = "", {}
    for example in code_blocks(page, "python"):
        exec(example, names)
        printed += capsys.readouterr().out
    assert "rs" in names or code_blocks(page, "sh")
    if page != "README.md":
        assert printed == "".join(code_blocks(page, "text"))
    for line in "".join(code_blocks(page, "sh")).splitlines():
        if page != "README.md" and (command := re.search(r"^radiosim (.*)", line)):
            assert cli(*shlex.split(command[1], comments=True)).status == 0


def test_the_readme_shows_the_output_of_its_commands(cli):
    shutil.copytree(ROOT / "scenarios", "scenarios")
    run, plan = (block.rpartition("bin/")[2].strip() for block in code_blocks("README.md", "sh")[:2])
    # The guide's own test runs the same plan, which takes seconds.
    assert code_blocks("docs/plan-a-mesh.md", "sh")[0].startswith(f"{plan} --csv")
    outputs = cli(*run.split()[1:]).out, code_blocks("docs/plan-a-mesh.md", "text")[0]
    for block, output in zip(code_blocks("README.md", "text"), outputs, strict=True):
        *shown, last = block.splitlines()
        assert last == "  ..."
        assert [line for line in output.splitlines() if line in shown] == shown


def test_the_first_sweep_of_the_manual_runs_from_the_command_line(cli):
    Path("first.toml").write_text(code_blocks("docs/sweeps.md", "toml")[0])
    [command] = [block for block in code_blocks("docs/sweeps.md", "sh") if block.startswith("radiosim sweep")]
    assert cli(*command.split()[1:], "--workers", 1).status == 0
    assert len(Path("first/results.csv").read_text().splitlines()) == 1 + 3 * 2 * 2 * 3


def test_the_labels_file_in_the_reference_runs(tmp_path):
    (tmp_path / "labels.json").write_text(code_blocks("docs/reference.md", "json")[0])
    assert rs.run("domination", "path:n=3", labels=tmp_path / "labels.json").complete


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page_and_the_api_reference_every_name():
    readme, api = (Path(ROOT, name).read_text(encoding="utf-8") for name in ("README.md", "docs/api.rst"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == ["index.md"]
    assert [name for name in rs.__all__ if not re.search(rf"(?m):: {name}\b", api)] == []
