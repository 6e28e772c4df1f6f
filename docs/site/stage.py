"""Gathers the site's sources in one folder, so that the Markdown needs nothing of Sphinx's."""

import re
import shutil
import sys
from pathlib import Path

import nbformat
from reference import write_reference

ROOT = Path(__file__).resolve().parents[2]


def toctree(entries, caption):
    options = f":caption: {caption}\n:hidden:\n"
    return "\n```{toctree}\n" + options + "\n" + "\n".join(entries) + "\n```\n"


def front_page(notebooks, functions):
    """Return the README, with the pages that it lists as the site's contents."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[.+?\]\((docs/[\w/-]+)\.md\)", text, re.MULTILINE)
    guides = [page for page in listed if page.startswith("docs/guides/")]
    reference = [page for page in listed if page.startswith("docs/reference/")]
    about = [page for page in listed if page not in guides + reference]
    text = text.replace("](docs/gallery)", "](docs/gallery/index.rst)")
    text = text.replace("](notebooks)", f"]({notebooks[0]})")
    return (
        text
        + toctree(["docs/tutorial"], "Tutorial")
        + toctree([*guides, "docs/gallery/index", *notebooks], "Guides")
        + toctree([*reference, *functions, *about], "Reference")
    )


def guide_page(text):
    """Return a page with captions on the blocks that are files, and no links to folders."""
    text = re.sub(
        r'^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2\n", text, flags=re.M
    )
    text = text.replace("gallery)", "gallery/index.rst)")
    text = text.replace("](../README.md", "](../index.md")
    return text.replace("](../../recipes)", "](built-in-recipes.md)")


def recipes_page():
    text = "---\norphan: true\n---\n# The built-in recipes\n"
    for path in sorted(ROOT.glob("recipes/*.toml")):
        text += f"\n## {path.stem}\n\n```toml\n{path.read_text(encoding='utf-8')}```\n"
    return text


def as_notebook(text):
    """Return a page as a notebook, so that its Python is run and its pictures show."""
    parts = re.split(r"^```python\n(.*?)^```\n", text, flags=re.MULTILINE | re.DOTALL)
    kinds = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    cells = [kinds[i % 2](part.strip() + ";" * (i % 2)) for i, part in enumerate(parts)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}))


def stage(target):
    shutil.copytree(ROOT / "docs/gallery", target / "examples")
    shutil.copytree(ROOT / "notebooks", target / "notebooks", ignore=shutil.ignore_patterns(".*"))
    pages = {
        path.relative_to(ROOT).as_posix(): guide_page(path.read_text(encoding="utf-8"))
        for path in ROOT.glob("docs/**/*.md")
    }
    pages["docs/reference/plots.ipynb"] = as_notebook(pages.pop("docs/reference/plots.md"))
    pages["docs/reference/built-in-recipes.md"] = recipes_page()
    terms = "recipes/crust2.0/README.md"
    pages[terms] = "---\norphan: true\n---\n" + (ROOT / terms).read_text(encoding="utf-8")
    notebooks = sorted(f"notebooks/{path.name}" for path in ROOT.glob("notebooks/*.ipynb"))
    pages["index.md"] = front_page(notebooks, write_reference(target))
    for name, text in pages.items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        text = re.sub(r"(\]\([\w./]*plots)\.md", r"\1.ipynb", text)
        (target / name).write_text(text, encoding="utf-8")
    for path in [ROOT / "LICENSE", *ROOT.glob("docs/**/*.png")]:
        shutil.copy(path, target / path.relative_to(ROOT))


if __name__ == "__main__":
    stage(Path(sys.argv[1]))
