"""The notebook in scenarios/, run in a real kernel."""

import base64

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

from tests.support import ROOT

NOTEBOOK = ROOT / "scenarios" / "tour.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown_by(cell):
    """A cell must show one thing, and no warning."""
    [output] = cell.outputs
    if "image/png" in output.data:
        return "picture" if base64.b64decode(output.data["image/png"]).startswith(b"\x89PNG") else None
    html = output.data["text/html"]
    return (
        "viewer"
        if '<iframe sandbox="allow-scripts allow-downloads"' in html
        else "table"
        if "<td" in html
        else None
    )


def test_it_is_stored_without_outputs_and_uses_no_magic():
    for cell in code_cells(nbformat.read(NOTEBOOK, 4)):
        assert (cell.outputs, cell.execution_count) == ([], None)
        compile(cell.source, NOTEBOOK.name, "exec")


def test_its_tables_pictures_and_viewer_appear(tmp_path, monkeypatch):
    for variable in ("TMPDIR", "IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import sys\n'matplotlib.pyplot' in sys.modules"))
    kernel = AsyncKernelManager(ip="127.0.0.1")
    NotebookClient(notebook, kernel, timeout=300).execute(cwd=NOTEBOOK.parent, cleanup_kc=True)
    *cells, used_pyplot = code_cells(notebook)
    assert [shown_by(cell) for cell in cells] == [
        *["table"] * 5,
        *["viewer", "picture"],
        *["table"] * 3,
        *["picture", "picture", "table"],
    ]
    assert ">window=6<" in cells[4].outputs[0].data["text/html"]
    assert used_pyplot.outputs[0].data["text/plain"] == "False"
