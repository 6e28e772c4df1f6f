"""The flags that several commands share."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from ..core import CrustError, LengthUnit, ProjectionName
from ..files import check_target
from ..ingest import Chunks, open_model

Command = Callable[..., Any]


def options(*decorators: Command) -> Command:
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


def choice_of(*literals: object) -> click.Choice:
    """Return the type of a flag that takes the words of one or more `Literal` types."""
    return click.Choice([word for literal in literals for word in get_args(literal)])


def drop_unset(**values: Any) -> dict[str, Any]:
    """The flags that the user set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in values.items() if value is not None}


def with_model(chunks: Chunks = "auto") -> Command:
    """Add MODEL, --source and --types, and hand the command the opened model."""

    def decorate(command: Command) -> Command:
        @click.argument("model")
        @click.option(
            "--source", metavar="PATH", help="Folder or archive of the model's raw files."
        )
        @click.option("--types", metavar="PATH", help="CRUST1.0's file of crustal types.")
        @functools.wraps(command)
        def opened(model: str, source: str | None, types: str | None, **flags: Any) -> None:
            check_output(flags.get("output"), model, source)
            command(open_model(model, source, chunks, types=types), **flags)

        return opened

    return decorate


def check_output(output: str | None, *inputs: object) -> None:
    """Fail before the work, not after it, and never write over an input."""
    if output and check_target(output) in [
        Path(str(p)).expanduser().resolve() for p in inputs if p
    ]:
        raise CrustError(f"{output} is an input of this command. Choose another output.")


def output_option(description: str, required: bool = True) -> Command:
    return click.option("-o", "--output", metavar="FILE", required=required, help=description)


def _parse_region(
    _: click.Context, __: click.Parameter, text: str | None
) -> dict[str, float] | None:
    if text is None:
        return None
    try:
        return dict(
            zip(("west", "east", "south", "north"), map(float, text.split("/")), strict=True)
        )
    except ValueError:
        raise click.BadParameter("give four numbers, west/east/south/north: 70/110/20/45") from None


def region_option(required: bool = False) -> Command:
    text = "Edges in degrees; west > east crosses the date line."
    return click.option(
        "--region", metavar="W/E/S/N", required=required, callback=_parse_region, help=text
    )


def use_option(flag: str, description: str) -> Command:
    def pairs(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[str] | None:
        return [pair for text in texts for pair in re.split(r",(?=\s*[\w-]+=)", text)] or None

    return click.option(
        flag, multiple=True, metavar="ROLE=HEADER", callback=pairs, help=description
    )


table_options = options(
    use_option("--use", "Which column has a role, as in uncertainty=err_moho. May be repeated."),
    click.option("--columns", metavar="A,B,C", help="Column names, for a table with no header."),
    click.option("--encoding", help="The table's code page, if it is not UTF-8 or UTF-16."),
)


axis_unit_option = click.option(
    "--axis-unit", type=choice_of(LengthUnit), help="Of x and y, if they state none."
)


crs_option = options(
    click.option("--crs", help="The projection, as EPSG:3031, of grids that state none."),
    axis_unit_option,
)


elevation_unit_option = click.option(
    "--elevation-unit", type=choice_of(LengthUnit), help="If the header does not say."
)


projection_option = click.option(
    "--projection",
    metavar="NAME",
    help=f"{', '.join(get_args(ProjectionName))}, or a code as EPSG:3031. Needs Cartopy.",
)
