"""Renews what the repository stores of our output: two pictures, and the tour's results."""

import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

import crustxr

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from browser import Browser  # noqa: E402


def small(png):
    """In 256 colours."""
    packed = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(dither=Image.Dither.NONE).save(packed, "png", optimize=True)
    return packed.getvalue()


def moho_map(model):
    png = io.BytesIO()
    ax = model.crust.moho().crust.plot(projection="equal-earth")
    ax.figure.savefig(png, format="png", dpi=110, bbox_inches="tight")
    return png.getvalue()


def explorer(model, scratch):
    model.crust.explore(scratch / "page.html")
    browser = Browser(scratch)
    try:
        browser.open(scratch / "page.html", 1200, 1000)
        browser.type_places(10, 88, 45, 90)
        browser.point_at(32.5, 90.5)
        return browser.driver.get_screenshot_as_png()
    finally:
        browser.driver.quit()


def run_tour(scratch):
    path = ROOT / "notebooks/1-tour.ipynb"
    tour = nbformat.read(path, as_version=4)
    NotebookClient(tour, record_timing=False, resources={"metadata": {"path": scratch}}).execute()
    for output in (output for cell in tour.cells for output in cell.get("outputs", [])):
        if png := output.get("data", {}).get("image/png"):
            output.data["image/png"] = base64.b64encode(small(base64.b64decode(png))).decode()
    nbformat.write(tour, path)


if __name__ == "__main__":
    crust1 = crustxr.open_model("crust1.0", Path(os.environ["CRUSTXR_TEST_DATA"]) / "data/crust1.0")
    with tempfile.TemporaryDirectory() as folder:
        (ROOT / "docs/moho.png").write_bytes(small(moho_map(crust1)))
        (ROOT / "docs/reference/explorer.png").write_bytes(small(explorer(crust1, Path(folder))))
        run_tour(folder)
