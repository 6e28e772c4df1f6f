"""The README's and the manual's examples, and the notebooks, run as printed."""

import re
import shlex
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, cli, run
from nbclient import NotebookClient

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CLAIMS = {
    "1": "assert float(tibet.max()) == 75",
    "2": "assert all(-2 < spectrum.rolloff < -0.5 for spectrum in spectra.values())",
    "3": "assert errors['corrected'] < 0.9 * errors['uncorrected']",
    "4": "assert comparison.pairs().correlation.iloc[0] > 0.9",
    "5": "assert layers['all'].std() < 0.7 * layers['Moho'].std()",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, model):
    if page.name == "README.md":
        # In place of the download.
        model.crust.to_netcdf("crust1.nc")
    run_page(page)


def test_the_readme_prints_what_it_shows(crust1, capsys):
    crust1.crust.to_netcdf("crust1.nc")
    run_page(ROOT / "README.md")
    assert f"```text\n{capsys.readouterr().out}```" in (ROOT / "README.md").read_text(
        encoding="utf-8"
    )


def run_page(page):
    """A block with a title is a file; `python` and `sh` blocks run; `console` ones do not."""
    text, names = page.read_text(encoding="utf-8"), {}
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line, comments=True)
                _ = cli("", *words) if program == "crustxr" else run(program, *words)
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def texts_of(notebook):
    """What its cells print or return, without remarks on standard error."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.text for output in outputs if output.get("name") == "stdout"]
    return texts + [o.data["text/plain"] for o in outputs if o.output_type == "execute_result"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    stored = texts_of(notebook)
    assert bool(stored) == (path.stem == "1-tour")
    assert path.stat().st_size < 300_000
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.name[0]]))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
    assert not stored or stored == texts_of(notebook), "Run `make pictures`."
