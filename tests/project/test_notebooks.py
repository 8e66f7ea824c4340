import ast
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def execute(notebook, folder):
    resources = {"metadata": {"path": folder}}
    NotebookClient(
        notebook, timeout=900, record_timing=False, coalesce_streams=True, resources=resources
    ).execute()


def results(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [o.data["text/plain"] for o in outputs if o.output_type == "execute_result"]


def test_all_four_are_there():
    assert len(NOTEBOOKS) == 4


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_outputs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    stored = results(notebook)
    execute(notebook, tmp_path)
    assert len(results(notebook)) == len(stored) > 0
    # What a random search finds can change with the version of hypothesis.
    if not notebook.metadata.get("refimpl", {}).get("sampled"):
        assert results(notebook) == stored, "run: make notebooks"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_uses_only_the_public_api(path):
    cells = nbformat.read(path, as_version=4).cells
    tree = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    names = [
        getattr(node, key, None) or ""
        for node in ast.walk(tree)
        for key in ("attr", "module", "name")
    ]
    assert [name for name in names if name.startswith("_") or "._" in name] == []


if __name__ == "__main__":
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        execute(notebook, path.parent)
        nbformat.write(notebook, path)
