"""Write maps as a cloud-optimised GeoTIFF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ...files import latitude_bands
from ...geometry import Grid
from ._stacks import as_stack, band_names, plain_attrs


def _band_labels(stacks: Sequence[xr.DataArray]) -> list[list[str]]:
    """Return the names of each quantity's bands."""
    labels = []
    for stack in stacks:
        prefix = f"{stack.name} " if len(stacks) > 1 and stack.ndim > 2 else ""
        labels.append([prefix + name for name in band_names(stack)])
    return labels


def _write_strips(stacks: Sequence[xr.DataArray], path: Path) -> None:
    """Write a plain GeoTIFF, computing a few rows at a time."""
    import rasterio
    from rasterio.windows import Window

    grid = Grid.of(stacks[0])
    labels = _band_labels(stacks)
    profile = {"driver": "GTiff", "dtype": "float64", "nodata": np.nan, "crs": "EPSG:4326"}
    profile |= {"compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"}
    north_up = rasterio.Affine(grid.dlon, 0, grid.west, 0, -grid.dlat, grid.north)
    size = {"width": grid.nlon, "height": grid.nlat, "count": sum(map(len, labels))}
    with rasterio.open(path, "w", transform=north_up, **size, **profile) as file:
        if len(stacks) == 1:
            file.update_tags(**plain_attrs(stacks[0].attrs))
        first_band = 1
        for stack, names in zip(stacks, labels, strict=True):
            for number, name in enumerate(names, first_band):
                file.set_band_description(number, name)
                file.set_band_unit(number, stack.attrs.get("units", ""))
                file.update_tags(number, long_name=stack.attrs.get("long_name", name))
            for rows, band in latitude_bands(stack):
                numbers = band.to_numpy().astype(float).reshape(len(names), -1, grid.nlon)
                window = Window(0, grid.nlat - rows.stop, grid.nlon, numbers.shape[1])
                file.write(
                    numbers[:, ::-1],
                    list(range(first_band, first_band + len(names))),
                    window=window,
                )
            first_band += len(names)


def write_geotiff(maps: Sequence[xr.DataArray], path: Path) -> None:
    """Write maps on one grid as the bands of a cloud-optimised GeoTIFF."""
    import rasterio
    import rasterio.shutil

    # GDAL makes the optimised form only as a copy of a finished file.
    draft = path.with_suffix(".draft")
    try:
        with rasterio.Env(GDAL_CACHEMAX=64 * 2**20, GDAL_PAM_ENABLED="NO"):
            _write_strips([as_stack(values) for values in maps], draft)
            # The nearest value suits an overview of categories too.
            options = {"compress": "deflate", "resampling": "nearest", "bigtiff": "if_safer"}
            rasterio.shutil.copy(draft, path, driver="COG", blocksize=256, **options)
    finally:
        draft.unlink(missing_ok=True)
