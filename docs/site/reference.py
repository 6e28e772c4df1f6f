"""The site's reference, from the docstrings and the commands' help."""

import inspect
import textwrap

import click
from sphinx.ext.napoleon import Config, NumpyDocstring

import crustxr
from crustxr._binding import topics_of
from crustxr.accessor import CrustDataArrayAccessor, CrustDatasetAccessor
from crustxr.cli import main

IN_EXAMPLES = (
    'In the examples, `ds` is `crustxr.open_model("crust2.0")` and `tibet` is '
    "`ds.crust.sample(lat=33, lon=91).compute()`.\n\n"
)


def heading(text, rule):
    return f"{text}\n{rule * len(text)}\n\n"


def indented(text):
    return textwrap.indent(text, "   ")


def entry(kind, name, item):
    """The docstring under its signature, which leaves the types to it."""
    signature = ""
    if inspect.isfunction(item):
        parameters = inspect.signature(item).parameters.values()
        plain = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        signature = inspect.Signature(plain)
    body = NumpyDocstring(
        inspect.getdoc(item), Config(napoleon_use_param=False, napoleon_use_rtype=False)
    )
    return f".. py:{kind}:: {name}{signature}\n\n{indented(str(body))}\n\n"


def accessor_page(prefix, accessor):
    text = heading(prefix, "=") + inspect.getdoc(accessor) + "\n\n" + IN_EXAMPLES
    for topic, methods in topics_of(accessor).items():
        text += heading(topic, "-")
        text += "".join(entry("method", f"{prefix}.{n}", item) for n, item in methods.items())
    return text


def module_page(module):
    text = heading(module.__name__, "=") + f".. py:module:: {module.__name__}\n\n" + IN_EXAMPLES
    for name, item in ((name, getattr(module, name)) for name in module.__all__):
        if inspect.isfunction(item):
            text += entry("function", name, item)
        elif inspect.isclass(item):
            text += entry("class", name, item)
            methods = {n: method for n, method in vars(item).items() if not n.startswith("_")}
            text += "".join(indented(entry("method", *method)) for method in methods.items())
    return text


def commands_page():
    text = heading("Commands", "=")
    for name, command in sorted(main.commands.items()):
        context = click.Context(command, info_name=f"crustxr {name}", terminal_width=88)
        text += heading(name, "-") + f".. code-block:: text\n\n{indented(context.get_help())}\n\n"
    return text


def write_reference(target):
    """Returns the pages' names."""
    pages = {
        "dataset": accessor_page("Dataset.crust", CrustDatasetAccessor),
        "dataarray": accessor_page("DataArray.crust", CrustDataArrayAccessor),
        "crustxr": module_page(crustxr),
        "regional": module_page(crustxr.regional),
        "commands": commands_page(),
    }
    (target / "reference").mkdir(parents=True)
    for name, text in pages.items():
        (target / f"reference/{name}.rst").write_text(text, encoding="utf-8")
    return [f"reference/{name}" for name in pages]
