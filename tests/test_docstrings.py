"""The examples in docstrings run. That every public name has a docstring is checked by ruff."""

import doctest
import importlib
import inspect
import re

import pytest

import radiosim as rs
from tests.support import ROOT

WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "radiosim").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(module))
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("name", [name for name in rs.__all__ if inspect.isfunction(getattr(rs, name))])
def test_the_help_of_a_function_explains_each_parameter(name):
    function = getattr(rs, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
    headings = [line.partition(" :")[0] for line in section.splitlines() if not line.startswith(" ")]
    assert set(inspect.signature(function).parameters) <= set(re.findall(r"\w+", " ".join(headings)))
