"""Finding users' objects, and giving them parameters."""

import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiosim import InputError
from radiosim.common import plugins
from radiosim.common.specs import bind, format_spec, parse_parameters
from tests.channels.pages import folder, install  # noqa: F401

in_folder = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("my.py:Model", ("my.py:Model", "")),
        ("a.b:Outer.Inner:p=1,q=2", ("a.b:Outer.Inner", "p=1,q=2")),
        (r"C:\my models\a-b.py:Model:p=1", (r"C:\my models\a-b.py:Model", "p=1")),
        ("my.py:Model:inner=other.py:Model", ("my.py:Model", "inner=other.py:Model")),
        ("lossy:p=0.1", None),
        ("my.py", None),
    ],
)
def test_references(text, parts):
    assert plugins.split_reference(text) == parts


@in_folder
@pytest.mark.parametrize(
    "source",
    [
        "name = 'é'\n".encode(),
        "\ufeffname = 'é'\r\n".encode(),
        "# coding: latin-1\nname = 'é'".encode("latin-1"),
        "name = 'é'\nif __name__ == '__main__':\n    raise SystemExit\n".encode(),
    ],
)
def test_files_as_people_save_them(source):
    Path("my.py").write_bytes(source)
    assert plugins.load_reference("my.py:name") == "é"


@in_folder
def test_a_file_runs_once_until_it_is_edited():
    Path("my.py").write_text("thing = [1]")
    assert plugins.load_reference("my.py:thing") is plugins.load_reference("./my.py:thing")
    Path("my.py").write_text("thing = [2]")
    assert plugins.load_reference("my.py:thing") == [2]


@in_folder
def test_a_file_imports_its_neighbors_and_shadows_no_module():
    Path("models").mkdir()
    Path("models/beside_the_model.py").write_text("value = 7")
    Path("models/json.py").write_text(
        "import json\nfrom beside_the_model import value\ntext = json.dumps(value)"
    )
    path = list(sys.path)
    assert plugins.load_reference("models/json.py:text") == "7"
    assert sys.path[: len(path)] == path


@in_folder
@pytest.mark.parametrize("reference", ["bad.py:Model", "bad:Model", "entry point"])
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:", "SyntaxError.*line 1"),
        ("import absent_module", "No module named 'absent_module'"),
        ("\n1 / 0", r"ZeroDivisionError.*bad.py, line 2"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_a_failed_import_names_its_cause(reference, source, cause):
    Path("bad.py").write_text(source)
    install({"group": {"bad": "bad:Model"}})
    with pytest.raises(InputError, match=f"Cannot import .*{cause}"):
        plugins.load_reference(reference) if ":" in reference else plugins.load_entry_point("group", "bad")


@in_folder
def test_listing_entry_points_imports_nothing():
    install({"group": {"b": "absent_module:x", "a": "math:pi"}})
    assert plugins.entry_point_names("group") == ["a", "b"]
    assert plugins.load_entry_point("group", "a") == pytest.approx(3.14159, abs=1e-5)
    assert plugins.load_entry_point("group", "c") is None


def model(names: list[str] | None = None, title: str = "", share=0.5, count=0, loud=False):
    pass


def bound(text):
    return bind(model, parse_parameters(text, text), "model")


def test_parameters_take_their_type_from_the_annotation_or_the_default():
    values = bound('names=007 + "a,b",title=12,share=1,count=0.5,loud=1')
    assert values == {"names": ["007", "a,b"], "title": "12", "share": 1, "count": 0.5, "loud": True}
    assert (type(values["share"]), type(values["loud"])) == (float, bool)


ODD_TEXT = st.lists(st.sampled_from('a1 ,+=:"\\\n\x1bé'), max_size=6).map("".join)


@given(st.lists(ODD_TEXT, min_size=1), ODD_TEXT, st.floats(allow_nan=False, allow_infinity=False))
def test_a_formatted_spec_reads_back(names, title, share):
    parameters = {"names": names, "title": title, "share": share}
    assert bound(format_spec("model", parameters).removeprefix("model:")) == parameters
