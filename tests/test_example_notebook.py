"""The example notebook runs from top to bottom, and is stored without outputs."""

import sys

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from support import ROOT

NOTEBOOK = ROOT / "examples" / "survey.ipynb"


def test_no_output_is_stored():
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(f"import sys; assert sys.executable == {sys.executable!r}"))
    # With no folder of installed kernels to look in, Jupyter starts this Python.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    NotebookClient(notebook, km=kernel).execute(cwd=NOTEBOOK.parent, cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    assert any("bjd_tdb" in each.get("text/html", "") for each in shown)
    assert any(each.get("text/html", "").startswith("<iframe") for each in shown)
    assert any("Barnard" in each["text/plain"] and "limited_by" in each["text/plain"] for each in shown)
    assert any("parallax" in output.get("text", "") for output in outputs)
    assert max(len(each["text/plain"].splitlines()) for each in shown) < 40
