"""The README's and the manual's examples, and the notebooks, run as printed."""

import re
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, cli
from manual import LESSONS, PAGES, anchors_on, pictures_on, run_page
from nbclient import NotebookClient

CLAIMS = {
    "1": "assert float(tibet.max()) == 75",
    "2": "assert all(-2 < spectrum.rolloff < -0.5 for spectrum in spectra.values())",
    "3": "assert errors['corrected'] < 0.9 * errors['uncorrected']",
    "4": "assert comparison.pairs().correlation.iloc[0] > 0.9",
    "5": "assert layers['all'].std() < 0.7 * layers['Moho'].std()",
    "6": "assert misfits['fitted'].max() < 1 < misfits['prior'].max()",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, model):
    if page.name == "README.md":
        # In place of the download.
        model.crust.to_netcdf("crust1.nc")
    run_page(page)
    if page in LESSONS:
        assert pictures_on(page)
        assert all(Path(name).exists() for name in pictures_on(page))


def test_the_readme_prints_what_it_shows(crust1, capsys):
    crust1.crust.to_netcdf("crust1.nc")
    run_page(ROOT / "README.md")
    assert f"```text\n{capsys.readouterr().out}```" in (ROOT / "README.md").read_text(
        encoding="utf-8"
    )


def test_the_tutorial_prints_what_it_shows(capsys):
    page = ROOT / "docs/tutorial.md"
    run_page(page)
    assert f"```text\n{capsys.readouterr().out}```" in page.read_text(encoding="utf-8")


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_on(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def texts_of(notebook):
    """What its cells print or return, without remarks on standard error."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.text for output in outputs if output.get("name") == "stdout"]
    return texts + [o.data["text/plain"] for o in outputs if o.output_type == "execute_result"]


def run_notebook(path, claim, monkeypatch):
    """Returns the texts that the notebook had stored, and the notebook as it ran."""
    notebook = nbformat.read(path, as_version=4)
    stored = texts_of(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(claim))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
    return stored, notebook


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, monkeypatch):
    assert path.stat().st_size < 300_000
    stored, notebook = run_notebook(path, CLAIMS[path.name[0]], monkeypatch)
    assert bool(stored) == (path.stem == "1-tour")
    assert not stored or stored == texts_of(notebook), "Run `make pictures`."


def test_the_mooney_notebook_takes_crust5_once_it_is_built(shared, monkeypatch, tmp_path):
    monkeypatch.setenv("CRUSTXR_CACHE", str(tmp_path))
    cli("build crust5.1 --source", shared / "data/crust5.1-hyposat")
    claim = "assert np.allclose([s.rolloff for s in spectra.values()], [-1.34, -1.19, -1.34], "
    claim += "atol=[0.01, 0.01, 0.07]) and ds.title == 'CRUST5.1'"
    run_notebook(ROOT / "notebooks/2-mooney-1998.ipynb", claim, monkeypatch)
