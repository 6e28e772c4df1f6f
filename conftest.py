"""Fixtures for the tests and for the examples in docstrings."""

import functools
import gc
import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pandas
import pytest
from programs import LACKS_PROGRAM, load_pygmt, need_pygmt

import crustxr

matplotlib.use("agg")
load_pygmt()


@pytest.fixture(scope="session", autouse=True)
def _own_cache_and_no_network(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CRUSTXR_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("CRUSTXR_MIRROR", str(tmp_path_factory.mktemp("empty_mirror")))
        yield


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture(scope="session", autouse=True)
def _names_in_examples(doctest_namespace, lazy):
    tibet = lazy.crust.sample(lat=33, lon=91).compute()
    doctest_namespace.update(crustxr=crustxr, pandas=pandas, ds=lazy, tibet=tibet)


@pytest.fixture(scope="session")
def lazy(_own_cache_and_no_network):
    """The bundled model, dask-backed."""
    return crustxr.open_model("crust2.0")


@pytest.fixture(scope="session")
def model():
    """The bundled model in memory, and read-only so that changing an input fails."""
    built = crustxr.build("crust2.0")
    for variable in built.data_vars.values():
        variable.data.flags.writeable = False
    return built


@pytest.fixture(scope="session")
def shared():
    if not _SHARED:
        pytest.skip(_NO_DATA)
    return _SHARED


_NO_DATA = "CRUSTXR_TEST_DATA does not name the folder of published data"
_SHARED = (folder := os.environ.get("CRUSTXR_TEST_DATA")) and Path(folder).resolve()


@pytest.fixture(scope="session")
def crust1(shared):
    types = shared / "data/crust1.0-types/CNtype1-1.txt"
    return crustxr.build("crust1.0", shared / "data/crust1.0", types=types)


@pytest.fixture(scope="session")
def other_model(shared):
    """A published model that is not of the CRUST family, by its name."""
    return functools.cache(lambda name: crustxr.build(name, shared / "data" / name))


def pytest_collection_finish():
    """Spare the garbage collector the libraries' objects, which live to the end."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_runtest_setup(item):
    if item.name.endswith("to_pygmt"):
        need_pygmt()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if not (report.skipped and os.environ.get("CI")):
        return report
    reason, deferred = str(report.longrepr), os.environ.get("CRUSTXR_DEFERRED_TESTS")
    if deferred and LACKS_PROGRAM in reason:
        # CI runs these again, with the programs.
        with open(deferred, "a", encoding="utf-8") as file:
            print(item.nodeid, file=file)
    elif not (os.environ.get("CRUSTXR_WITHOUT_DATA") and _NO_DATA in reason):
        report.outcome, report.longrepr = "failed", f"A skip fails in CI: {reason}"
    return report
