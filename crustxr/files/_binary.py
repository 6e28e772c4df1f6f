"""Tell a user what a binary file is, and what to give in its place."""

from pathlib import PurePath

from ..core import InputError

# By the first bytes or, for formats that have no mark, by the end of the name.
_ADVICE = {
    b"MATLAB": "a MATLAB file. Save the table with writetable, as CSV",
    b"\x00\x00\x27\x0a": "a shapefile. Export its points, as by ogr2ogr -f CSV -lco GEOMETRY=AS_XY",
    b"PAR1": "Parquet. Read it with pandas, and give the DataFrame or save it as CSV",
    b"\x93NUMPY": "a NumPy array. Save it as text, with a header that names its columns",
    b"CDF": "NetCDF. open_map reads a grid, and open_model a model",
    b"\x89HDF": "NetCDF or HDF5. open_map reads a grid, and open_model a model",
    b"%PDF": "a PDF. Copy the table into a spreadsheet",
    ".sac": "a SAC seismogram. List the headers stla, stlo and stel of your files in a CSV table",
    ".mseed": "a miniSEED seismogram, which holds no position. Give the StationXML file",
    ".dbf": "a shapefile's attributes. Export the layer as CSV, with its coordinates",
}


def binary_error(name: str, content: bytes) -> InputError:
    """Return the error for a file that is not text, with advice if its format is known."""
    suffix = PurePath(name).suffix.lower()
    for mark, advice in _ADVICE.items():
        matches = content.startswith(mark) if isinstance(mark, bytes) else suffix == mark
        if matches:
            return InputError(f"{name} is a binary file, not text: {advice}.")
    return InputError(f"{name} is a binary file, not text. Save it as plain text, such as CSV.")
