import shutil

import pytest
from helpers import FIXTURES, PROJECT

pytestmark = pytest.mark.notebook


def figures(notebook):
    return [
        sum("image/png" in each.get("data", {}) for each in cell.get("outputs", []))
        for cell in notebook.cells
    ]


@pytest.mark.parametrize(
    "path", sorted(PROJECT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem
)
def test_it_runs_and_shows_its_figures(path, tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND")
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(path, 4)
    stored = figures(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path / "notebooks"))
    drawing = [cell.cell_type == "code" and ".plot" in cell.source for cell in notebook.cells]
    assert figures(notebook) == stored == drawing
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    assert [each.text for each in outputs if "findfont" in each.get("text", "")] == []
