"""The explorer's page for CRUST1.0, against a page that only loads Bokeh and draws a line."""

from pathlib import Path

from bokeh.embed import file_html
from bokeh.plotting import figure
from timing import crust1, report

# isort: split
from browser import Browser

crust1().crust.explore("page.html")
line = figure()
line.line([0, 1], [0, 1])
wait = (
    "const wait = () => Bokeh.documents[0]?.is_idle ? performance.mark('ready') : setTimeout(wait)"
)
bare = file_html(line, "inline").replace("</html>", f"<script>{wait}; wait()</script></html>")
Path("bare.html").write_text(bare, encoding="utf-8")


def first_load(path):
    """In a new browser, as for someone who is sent the file."""
    browser = Browser(".")
    try:
        return browser.open(path)
    finally:
        browser.driver.quit()


ours, theirs = (min(first_load(path) for _ in range(3)) for path in ("page.html", "bare.html"))
report(f"{Path('page.html').stat().st_size / 1e6:.1f} MB, until ready", ours, "a bare plot", theirs)
