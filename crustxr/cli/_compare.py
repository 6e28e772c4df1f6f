"""The command that compares models with each other and with measured Moho depths."""

from pathlib import Path
from typing import Any

import click
import xarray as xr

from ..core import InputError, LengthUnit, Measured
from ..reports import compare as compare_models
from ..tables import Reading, as_table
from ._app import long_running, main, print_table, save_picture
from ._flags import QuantityCommand
from ._options import (
    check_output,
    choice_of,
    crs_option,
    output_option,
    projection_option,
    table_options,
)
from ._quantities import Request


@main.command(cls=QuantityCommand)
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
@click.option("-q", "--quantity", default="moho", show_default=True)
@output_option("Picture of the mean, the spread and the departures.", False)
@click.option("--spacing", type=float, metavar="DEG", help="Of the common grid.")
@click.option("--table", metavar="FILE", help="Measured Moho depths to score the models against.")
@click.option("--measure", type=choice_of(Measured), help="What --table holds.")
@table_options
@crs_option
@projection_option
@long_running
def compare(
    models: tuple[str, ...],
    quantity: str,
    output: str | None,
    spacing: float | None,
    table: str | None,
    measure: Measured | None,
    columns: str | None,
    encoding: str | None,
    use: list[str] | None,
    crs: str | None,
    axis_unit: LengthUnit | None,
    projection: str | None,
    **flags: Any,
) -> None:
    """Compare models, or maps in any grid file, over their overlap.

    --columns is for --table if there is one, and otherwise for maps in text.
    """
    check_output(output, *models, table)
    if (table is None) != (measure is None):
        raise InputError("--table and --measure go together: does it hold depth or thickness?")
    if projection and not output:
        raise InputError("--projection is for the picture. Give -o FILE.png.")
    if len(set(models)) < (1 if table else 2):
        raise InputError("Give two different models or more, or one and --table.")
    request = Request([quantity], flags)
    short = [Path(model).name for model in models]
    named = dict(zip(short if len(set(short)) == len(short) else models, models, strict=True))

    def evaluate(model: xr.Dataset) -> xr.DataArray:
        return request.evaluate(model, request.names[0])

    # Only the whole crust's thickness is held to the limits of a Moho.
    evaluate.__name__ = request.names[0]
    if flags.get("layers") not in (None, (), "crust"):
        evaluate.__name__ = f"{flags['layers']} {request.names[0]}"
    comparison = compare_models(
        named,
        evaluate,
        spacing=spacing,
        columns=None if table else columns,
        crs=crs,
        axis_unit=axis_unit,
    )
    comparison.maps.load()
    if len(named) > 1:
        value = comparison.maps["value"]
        spread = comparison.maps["spread"].crust.area_mean()
        click.echo(
            f"{value.attrs['long_name']} ({value.attrs['units']}); mean spread {float(spread):.3f}"
        )
        print_table(
            value.where(value.notnull().all("model"))
            .crust.area_mean()
            .to_series()
            .to_frame("area mean")
        )
        click.echo("\nFirst minus second, weighted by area")
        print_table(comparison.pairs())
    if table and measure:
        click.echo(f"\nMeasured {measure} minus the model's (km)")
        print_table(
            comparison.score(as_table(table, Reading(columns, encoding, use)), measure=measure)
        )
    if output:
        save_picture(lambda: comparison.plot(projection), output)
