import codecs
import sys

import networkx as nx
import numpy as np
import pytest

import radiosim as rs
from radiosim.common.specs import bind, parse_parameters
from radiosim.protocols.registry import PROTOCOLS
from radiosim.sweeps.describing.description import describe
from radiosim.sweeps.describing.entries import FIRST_OPTIONS, LOAD_OPTIONS
from radiosim.sweeps.describing.plan import SweepPlan
from radiosim.sweeps.describing.ranges import filled, values_of
from radiosim.sweeps.executing.runner import JobRunner
from tests.sweeps.sweeping import project

SMALL = {"topologies": ["path:n=3"], "protocols": ["flood"]}


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (5, [5]),
        (np.array([1, 2]), [1, 2]),
        ({"from": 1, "to": 3}, [1, 2, 3]),
        ({"from": 10, "to": 35, "step": 10}, [10, 20, 30]),
        ({"from": 0, "to": 0.3, "step": 0.1}, [0.0, 0.1, 0.2, 0.3]),
        ({"from": -100, "to": -90, "step": 5}, [-100, -95, -90]),
        ({"from": 100, "to": 800, "times": 2}, [100, 200, 400, 800]),
        ({"from": 0.001, "to": 0.1, "times": 10}, [0.001, 0.01, 0.1]),
    ],
)
def test_ranges(given, values):
    assert repr(values_of("x", given)) == repr(values)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("grid", "grid:k=4"),
        ("grid:rows=2", "grid:rows=2,k=4"),
        ("grid:rows={k},cols={k}", "grid:rows=4,cols=4"),
        ("my.py:make", "my.py:make:k=4"),
        ("my.py:make:a=1", "my.py:make:a=1,k=4"),
        ("site{k}.txt", "site4.txt"),
    ],
)
def test_a_value_goes_into_its_spec(spec, expected):
    assert filled(spec, {"k": 4}) == expected


def test_tables_and_chains_give_every_combination_in_order():
    found = describe(
        {
            "topologies": [
                {"source": "gnp", "n": [5, 6], "p": [0.5, 1]},
                {"source": "a.txt", "radius": [1, 2]},
            ],
            "protocols": "flood",
            "channels": [["sinr", {"model": "lossy", "p": [0.1, 0.2]}]],
            "seeds": 3,
        }
    )
    assert [entry.title for entry in found.topologies] == [
        *("gnp:n=5,p=0.5", "gnp:n=5,p=1", "gnp:n=6,p=0.5", "gnp:n=6,p=1", "a.txt radius=1", "a.txt radius=2")
    ]
    assert [entry.name for entry in found.channels] == ["sinr + lossy:p=0.1", "sinr + lossy:p=0.2"]
    assert found.seeds == [0, 1, 2]


def test_a_function_keeps_parameters_that_are_named_like_options_for_files():
    for key in LOAD_OPTIONS.keys() - FIRST_OPTIONS:
        [entry] = describe(SMALL | {"topologies": [{"source": "my.py:make", key: 4}]}).topologies
        assert entry.name == f"my.py:make:{key}=4"


@pytest.mark.parametrize(
    ("given", "choices"),
    [("2,3", ["2,3"]), ([2, 3], ["2,3"]), (["a", "b"], ["a,b"]), ([[2, 3], "4,5"], ["2,3", "4,5"])],
)
def test_a_list_of_columns_is_one_value(given, choices):
    found = describe(SMALL | {"topologies": [{"source": "a.csv", "columns": given}]})
    assert [entry.options["columns"] for entry in found.topologies] == choices


def test_objects_get_distinct_names_and_built_in_protocols_go_by_name():
    graphs = [nx.path_graph(2), nx.path_graph(3), {"source": nx.path_graph(4), "name": "four"}]
    found = describe({"topologies": graphs, "protocols": [PROTOCOLS["express"]]})
    assert [entry.name for entry in found.topologies] == ["Graph", "Graph #2", "four"]
    assert found.protocols[0].value == "express"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"protocol": ["flood"]}, "Unknown key 'protocol'. Did you mean 'protocols'"),
        ({"version": 2}, "version 1, not 2"),
        ({"radius": 6}, "radius belongs to a topology"),
        ({"protocols": []}, "protocols must be a list with at least one"),
        ({"protocols": ["expres"]}, "Did you mean 'express'"),
        ({"protocols": ["flood", "flood"]}, "flood is there twice"),
        ({"protocols": [3]}, "neither a radiosim.Protocol"),
        ({"protocols": ["absent.py:x"]}, "there is no file absent.py"),
        ({"protocols": ["mine.py:gate"]}, "Did you mean 'gated'"),
        ({"channels": ["losy:p=0.1"]}, "Did you mean 'lossy'"),
        ({"channels": [{"model": "lossy", "p": [0.5, 2]}]}, "lossy:p=2: .*from 0 to 1"),
        ({"channels": [[]]}, "at least one model"),
        ({"topologies": ["absent.txt"]}, "There is no file absent.txt"),
        ({"topologies": [7]}, "entry 1 of topologies: Expected a name"),
        ({"topologies": [{"sorce": "path:n=2"}]}, "needs the key 'source', not 'sorce'"),
        ({"topologies": [{"source": "motes.txt", "raduis": 6}]}, "Did you mean 'radius'"),
        ({"topologies": [{"source": "motes.txt", "radius": "6"}]}, "radius must be a finite number"),
        ({"topologies": [{"source": "motes.txt", "largest_component": "no"}]}, "true or false"),
        ({"topologies": [{"source": "path", "n": [3, 0]}]}, "n must be at least 1"),
        ({"topologies": [{"source": "path", "m": [3]}]}, "no parameter 'm'"),
        ({"topologies": [{"source": "path", "n": []}]}, "n is an empty list"),
        ({"topologies": [{"source": "path", "n": {"from": 5, "to": 1}}]}, "must rise"),
        ({"topologies": [{"source": "path", "n": {"from": 0, "to": 9, "times": 2}}]}, "must rise"),
        ({"topologies": [{"source": "path", "n": {"from": 1, "to": 9, "stp": 2}}]}, "Did you mean 'step'"),
        ({"topologies": [{"source": "path:n=3", "seeds": 3}]}, "key of the whole sweep"),
        ({"topologies": [{"source": "path:n=3", "source_node": 3}]}, "no node named '3'"),
        ({"seeds": 0}, "whole number from 1"),
        ({"seeds": True}, "whole number"),
        ({"seeds": [1, -1]}, "not -1"),
        ({"seeds": [1.5]}, "not 1.5"),
        ({"seeds": [4, 4]}, "seeds has 4 twice"),
        ({"seeds": 10**15}, "limit of 250,000 runs"),
        ({"seeds": range(10**30)}, "limit of 250,000 runs"),
        ({"seeds": 200_000, "protocols": ["flood", "decay"]}, "limit of 250,000 runs"),
        ({"max_rounds": -1}, "max_rounds must be a whole number"),
        ({"timeout": 0}, "timeout must be a number of seconds"),
        ({"until_done": 1}, "until_done must be true or false"),
        ({"plot": {"x": "n"}}, "plot: x cannot be 'n'"),
        ({"plot": "rounds"}, "plot: Expected a table"),
        ({"protocols": [{"protocol": "mine.py:repeat", "time": [1]}]}, "no parameter 'time'.*times"),
        ({"topologies": [sys.exit]}, "The function failed: SystemExit"),
        ({"logs": "yes"}, "logs must be true or false"),
        ({"files": ["absent.csv"]}, "There is no file absent.csv"),
    ],
)
def test_a_fault_is_reported_before_anything_is_written(change, message, tmp_path, monkeypatch):
    monkeypatch.chdir(project(tmp_path, "").parent)
    with pytest.raises(rs.InputError, match=message):
        rs.sweep(SMALL | change, "out")
    assert not (tmp_path / "out").exists()


TEXT = 'topologies = ["café.txt"]\nprotocols = ["flood"]\nseeds = [4]\n'


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r").encode(),
    ],
)
def test_files_as_editors_save_them(data, tmp_path):
    (tmp_path / "s.toml").write_bytes(data)
    found = describe(tmp_path / "s.toml")
    assert (found.topologies[0].name, found.seeds) == ("café.txt", [4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = 1\nprotocols = [“flood”]", "line 2.*straight quotes"),
        ('topologies = ["C:\\data\\a.txt"]', "paths with /"),
        ('topologies = [{ source = "path",\n n = 3 }]\nx', "not valid TOML"),
        ("seeds = " + "[" * 5000, "not valid TOML"),
        ("", "topologies must be a list"),
        ("#" * 5_000_000, "limit of 4 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_files_that_cannot_be_read(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(rs.InputError, match=message):
        describe(tmp_path / "s.toml")


ECHO = """
import radiosim as rs

def program(radio, label, message, text="", untyped=None, number: int = 0):
    radio.output((text, untyped, number))
    yield radio.sleep(1)

@rs.impairment
def channel(air, heard, untyped=None):
    return heard.listeners < 0

def network(untyped=None):
    return rs.load("path:n=2").noting(repr(untyped))
"""


@pytest.mark.parametrize(
    "text",
    ['"q"', "a\nb", "007", "1e3", "Yes", "", " a", 'a"', '"a"+"b"', "a + b", "a,b=1", "{untyped}", "\\"],
)
def test_text_arrives_as_given(tmp_path, monkeypatch, text):
    (tmp_path / "echo.py").write_text(ECHO)
    monkeypatch.chdir(tmp_path)
    spec = {
        "topologies": {"source": "echo.py:network", "untyped": text},
        "protocols": {"protocol": "echo.py:program:text={t}", "t": text, "untyped": text, "number": "5"},
        "channels": {"model": "echo.py:channel", "untyped": text},
    }
    plan = SweepPlan(describe(spec), print)
    runner, job = JobRunner(plan.context(None), tmp_path), plan.job(plan.runs[0], None)
    assert runner.simulate(job).outputs["0"] == (text, text, 5)
    assert runner.network(job).notes[-1] == repr(text)
    [stage] = runner.arguments(job)["channel"]
    assert bind(lambda untyped: 0, parse_parameters(stage.split(":", 2)[2], stage), "") == {"untyped": text}
