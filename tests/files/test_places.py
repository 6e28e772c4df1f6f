"""Containers, and mirrors on disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli

from crustxr.core import _compiling
from crustxr.files._download import _local_path

PROGRAM = """
import crustxr, tempfile
from crustxr.seismic.surface import _modes
print(crustxr.__file__, _modes.oscillation(0.0, 2.0), _modes.oscillation.stats.cache_path)
print(crustxr.open_model("crust2.0").crust.moho().chunks is not None)
"""


def test_read_only_install_without_a_home(tmp_path):
    for name in ("crustxr", "recipes"):
        shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
    # Files where the folders would go stop even root.
    for folder in [tmp_path, *(path.parent for path in tmp_path.rglob("__init__.py"))]:
        (folder / "__pycache__").touch()
    Path("tmp").mkdir()
    environment = {"HOME": os.devnull, "TMPDIR": str(tmp_path / "tmp")}
    command = [sys.executable, "-W", "error::UserWarning", "-c", PROGRAM]
    output = subprocess.check_output(command, env=environment, text=True)
    assert output.startswith(f"{tmp_path}/crustxr/__init__.py (1.0, 2.0, 1.0) {tmp_path}/tmp/")
    (private,) = Path("tmp").iterdir()
    assert private.stat().st_mode & 0o777 == 0o700
    assert {path.name for path in private.iterdir()} == {"models", "numba"}


@pytest.mark.parametrize(
    ("mirror", "path"),
    [
        ("file:///data/my%20models", "/data/my models"),
        ("FILE://localhost/data/Z%C3%BCrich", "/data/Zürich"),
        ("file:/data", "/data"),
        ("file:///C:/My%20Data", "C:/My Data"),
        ("file://C:\\Data", "C:/Data"),
        ("file://server/share", "//server/share"),
        ("/data/100%20", "/data/100%20"),
    ],
)
def test_mirrors_on_disk(mirror, path):
    assert _local_path(mirror) == Path(path)


def test_a_long_compilation_says_so_once(monkeypatch, caplog):
    monkeypatch.setattr(_compiling, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(_compiling._compile_listener(), "said", False)
    for _ in range(2):
        space = {"__name__": "crustxr.made_up"}
        exec("def double(x): return 2 * x", space)
        assert _compiling.compile_kernel(space["double"])(2) == 4
    assert caplog.text.count("Compiling") == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("name", ["a.nc", "a.grd", "a.tif", "a.csv", "a.png"])
def test_overwriting_keeps_the_mode(name, mode):
    Path(name).touch()
    Path(name).chmod(mode)
    words = {"a.nc": "build crust2.0", "a.png": "plot crust2.0 moho"}
    cli(f"{words.get(name, 'export crust2.0 moho')} -o {name}")
    assert Path(name).stat().st_size > 0
    assert Path(name).stat().st_mode & 0o777 == mode
