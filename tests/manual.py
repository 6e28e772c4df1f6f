"""Running the examples on a page of the manual. `make pictures` uses this too."""

import re
import shlex
from pathlib import Path

from helpers import ROOT, cli, run

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# Each of these shows the pictures that its own examples save.
LESSONS = [ROOT / "docs/tutorial.md", *sorted(ROOT.glob("docs/guides/*.md"))]


def run_page(page):
    """Run a page here. A block with a title is a file, and `console` blocks are not run."""
    names = {}
    for language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line, comments=True)
                if program == "crustxr":
                    cli("", *words)
                else:
                    run(program, *words)


def pictures_on(page):
    """Return the names of the pictures that a page shows."""
    return re.findall(r"^!\[.*?\]\((.+?)\)", page.read_text(encoding="utf-8"), re.MULTILINE)


def anchors_on(page):
    """Return the anchors of a page's headings, as GitHub makes them."""
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
