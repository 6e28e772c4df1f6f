"""The command group, and the flags that several commands share."""

import functools
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import click
import pandas as pd

from .. import plot
from ..core import CrustError, CrustWarning, LengthUnit, __version__, import_extra
from ..files import check_target
from ..ingest import Chunks, open_model

Command = Callable[..., Any]

_PROGRESS_DELAY = 1.0
_CONNECT_SECONDS = 10


def say(message: object) -> None:
    """A remark for the user, kept out of any piped output."""
    click.echo(message, err=True)


class _Remarks(logging.Handler):
    """Prints each of the library's remarks once, however often it reads a file."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say(message)


@contextmanager
def _showing_remarks() -> Iterator[None]:
    logger = logging.getLogger("crustxr")
    handler = _Remarks()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), _showing_remarks():
                warnings.simplefilter("default", CrustWarning)
                warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
                return super().invoke(ctx)
        except CrustError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Earth's crustal models. MODEL is a built-in name, a .toml recipe or a .nc file.

    Depths are in km below sea level, and longitudes in degrees east.
    """


def options(*decorators: Command) -> Command:
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


def given(**values: Any) -> dict[str, Any]:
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
    "--axis-unit", type=click.Choice(get_args(LengthUnit)), help="Of x and y, if they state none."
)
crs_option = options(
    click.option("--crs", help="The projection, as EPSG:3031, of grids that state none."),
    axis_unit_option,
)
elevation_unit_option = click.option(
    "--elevation-unit", type=click.Choice(["m", "km"]), help="If the header does not say."
)


@contextmanager
def _progress(address: str | None) -> Iterator[None]:
    if address is None:
        from tqdm import tqdm
        from tqdm.dask import TqdmCallback

        pause = 0.2 if sys.stderr.isatty() else 2
        with TqdmCallback(tqdm_class=tqdm, delay=_PROGRESS_DELAY, mininterval=pause, unit="task"):
            yield
        return
    distributed = import_extra("distributed", "distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise CrustError(f"Cannot reach a dask scheduler at {address}: {error}") from error
    with client:
        say(f"Running on {address}; its dashboard shows the progress: {client.dashboard_link}")
        yield


def long_running(command: Command) -> Command:
    """Add --scheduler, and show progress."""

    @click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
    @functools.wraps(command)
    def scheduled(*arguments: Any, scheduler: str | None, **flags: Any) -> None:
        with _progress(scheduler):
            command(*arguments, **flags)

    return scheduled


def print_table(frame: pd.DataFrame) -> None:
    click.echo(frame.to_string(float_format=lambda value: f"{value:.3f}"))


def save_picture(draw: Callable[[], Any], path: str) -> None:
    plot.save_figure(draw, path)
    say(f"Wrote {path}")
