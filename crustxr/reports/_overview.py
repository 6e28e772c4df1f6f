"""Show a model's description, and the accessor's methods, as text or as HTML."""

import textwrap
from collections.abc import Mapping
from html import escape

from ..model import Description

# The accessor's methods, by topic and then by name.
Topics = Mapping[str, Mapping[str, object]]


def _wrap_fact(label: str, text: str) -> str:
    """Return a label and its text, wrapped so that the text forms a column."""
    return textwrap.fill(text, 96, initial_indent=f"  {label:<11}", subsequent_indent=" " * 13)


def description_text(description: Description) -> str:
    """Return a description as plain text: its title, then each fact on its own lines."""
    return "\n".join([description.title, *(_wrap_fact(*fact) for fact in description.facts)])


def overview_text(description: Description, topics: Topics) -> str:
    """Return a description and the names of the methods, as `ds.crust` prints them."""
    methods = ", ".join(name for methods in topics.values() for name in methods)
    return f"<crust> {description_text(description)}\n{_wrap_fact('methods', methods)}"


def _method_html(name: str, method: object) -> str:
    """Return a method's name as HTML, with its docstring's first line as a tooltip."""
    summary = (method.__doc__ or "").strip().split("\n")[0]
    return f'<code title="{escape(summary)}">{name}</code>'


def overview_html(description: Description, topics: Topics) -> str:
    """Return an HTML table of the facts and then the methods by topic, for a notebook."""
    facts = [(label, escape(text)) for label, text in description.facts]
    methods = [
        (topic, ", ".join(_method_html(*entry) for entry in entries.items()))
        for topic, entries in topics.items()
    ]
    cell = 'style="text-align: left; vertical-align: top; padding: 0.15em 0.6em"'
    rows = "".join(f"<tr><th {cell}>{a}</th><td {cell}>{b}</td></tr>" for a, b in facts + methods)
    # The classes keep a notebook's MathJax off the user's text.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(description.title)}</b></p><table>{rows}</table></div>"
    )
