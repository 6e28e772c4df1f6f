"""What later releases must keep: the interface, old files, and the ways to install."""

import inspect
import re
import tomllib

import click
import xarray as xr
from helpers import ROOT

import crustxr
from crustxr.cli import main


def describe(name, function):
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature(plain)}"


def interface():
    for module in (crustxr, crustxr.regional):
        for name in module.__all__:
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            yield describe(label, item) if inspect.isfunction(item) else label
    classes = {"ds.crust": xr.Dataset.crust, "da.crust": xr.DataArray.crust}
    for label, owner in (
        classes | {"Profile": crustxr.Profile, "Comparison": crustxr.Comparison}
    ).items():
        yield from (describe(f"{label}.{n}", f) for n, f in vars(owner).items() if n[0] != "_")
    for name, command in sorted(main.commands.items()):
        words = []
        for item in command.params:
            flag = "|".join(item.opts + item.secondary_opts)
            choices = (
                f"={','.join(item.type.choices)}" if isinstance(item.type, click.Choice) else ""
            )
            words.append(flag + choices if item.required else f"[{flag}{choices}]")
        yield f"crustxr {name} {' '.join(words)}".strip()


def test_public_interface_is_the_pinned_one():
    """Add to interface.txt as the interface grows. Taking anything out breaks users' programs."""
    assert list(interface()) == (ROOT / "tests/data/interface.txt").read_text().splitlines()


def test_format_1_file_opens_whole(model):
    old = crustxr.open_model(ROOT / "tests/data/format-1.nc")
    old.crust.validate()
    xr.testing.assert_equal(old, model.crust.region(west=84, east=94, south=16, north=36))
    assert old.crust.profile(lat=33, lon=91).to_dataframe().top_depth["mantle"] == 69.865
    assert (
        old.crust.crust_types().setting[old.crust.type_code().sel(lat=33, lon=91).values.item()]
        == "orogen"
    )
    assert "Bassin" in old.references


def test_conda_environment_and_citation_follow_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        project["optional-dependencies"][name] for name in ("seismic", "harmonics", "distributed")
    ]
    wanted = {need.lower() for group in (project["dependencies"], *extras) for need in group}
    listed = re.findall(r"- (\S+>=\S+)", (ROOT / "environment.yml").read_text())
    assert {re.sub("-core|-base", "", need) for need in listed} == wanted | {
        f"python{project['requires-python']}"
    }
    assert f"\nversion: {crustxr.__version__}\n" in (ROOT / "CITATION.cff").read_text()
