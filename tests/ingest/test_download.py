"""Falling back to a copy, against a server of the test's own."""

import gzip
import hashlib
import http.server
import random
import re
import socket
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT, cli, refused

import crustxr
from crustxr.files import _download

FILES = {path.name: path.read_bytes() for path in (ROOT / "recipes/crust2.0").glob("*.txt")}
ARCHIVE = gzip.compress(random.Random(0).randbytes(5000), mtime=0)


class Handler(http.server.BaseHTTPRequestHandler):
    """The first part of a path says how to answer."""

    def do_GET(self):
        _, manner, name = self.path.split("/")
        self.server.asked.append(manner)
        body = FILES.get(name, ARCHIVE)
        if manner == "busy" or (manner == "slow-to-start" and len(self.server.asked) < 3):
            self.send_error(503)
        elif manner in ("slow-to-start", "labelled", "packed"):
            body = gzip.compress(body) if manner == "packed" else body
            self.send_response(200)
            if manner != "slow-to-start":
                self.send_header("Content-Encoding", "gzip")
            self.end_headers()
            self.wfile.write(body)
        elif manner == "silent":
            threading.Event().wait(1)
        elif manner == "forbidden" or (manner == "good" and name not in FILES):
            self.send_error(403)
        else:
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write({"good": body, "cut": body[:999], "wrong": body[::-1]}[manner])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("CRUSTXR_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CRUSTXR_MIRROR")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(_download, "TIMEOUT_SECONDS", 0.5)
    monkeypatch.setattr(_download, "PAUSES_SECONDS", (0.01, 0.02, 0.04))
    with (
        http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running,
        socket.socket() as deaf,
    ):
        deaf.bind(("127.0.0.1", 0))
        ports = {"closed": deaf.getsockname()[1]}
        running.asked = []
        running.site = lambda way: f"http://127.0.0.1:{ports.get(way, running.server_port)}/{way}"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def write_recipe(server, authors, copy):
    digest = hashlib.sha256(ARCHIVE).hexdigest()
    keys = (
        f'url = "{server.site(authors)}/m.tgz", sha256 = "{digest}", copy = "{server.site(copy)}"'
    )
    text = (ROOT / "recipes/crust2.0.toml").read_text(encoding="utf-8")
    Path("web.toml").write_text(text.replace('source = "crust2.0"', f"download = {{{keys}}}"))


FAULTS = ["closed", "busy", "forbidden", "silent", "cut", "wrong"]


@pytest.mark.parametrize("fault", FAULTS)
def test_the_copy_stands_in_and_we_say_so(server, model, fault):
    write_recipe(server, fault, "good")
    assert f"from the copy at {server.site('good')}" in cli("build web.toml -o m.nc").stderr
    assert crustxr.open_model("m.nc").top.equals(model.top)
    server.asked.clear()
    for path in Path("cache/models").iterdir():
        path.unlink()
    assert crustxr.build("web.toml").title == "CRUST2.0"
    assert server.asked == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_copy_is_never_used(server, fault):
    write_recipe(server, "forbidden", fault)
    with refused(f"(?s)forbidden/m.tgz.*Nor .*{fault}/CN.*--source"):
        crustxr.build("web.toml")
    assert [path for path in Path("cache").rglob("*") if path.is_file()] == []


def test_a_mirror_replaces_both_sites(server, monkeypatch):
    write_recipe(server, "wrong", "good")
    monkeypatch.setenv("CRUSTXR_MIRROR", server.site("forbidden"))
    with refused("Could not get"):
        crustxr.build("web.toml")
    monkeypatch.setenv("CRUSTXR_MIRROR", str(ROOT / "recipes/crust2.0"))
    with pytest.warns(crustxr.CrustWarning, match="from the copy"):
        assert crustxr.build("web.toml").title == "CRUST2.0"
    assert set(server.asked) == {"forbidden"}


def test_crust1s_own_recipe_takes_the_published_files_from_a_copy(server, shared, monkeypatch):
    for path in (shared / "data/crust1.0").glob("crust1.*"):
        monkeypatch.setitem(FILES, path.name, path.read_bytes())
    text = (ROOT / "recipes/crust1.0.toml").read_text(encoding="utf-8")
    text = re.sub('url = ".*/', f'url = "{server.site("cut")}/', text)
    Path("web.toml").write_text(re.sub("copy = .*", f'copy = "{server.site("good")}"', text))
    assert "69.12" in cli("point web.toml --lat 32.5 --lon 90.5").stdout


@pytest.mark.parametrize(
    ("manner", "tries"), [("slow-to-start", 3), ("labelled", 1), ("packed", 1)]
)
def test_the_authors_file_arrives(server, manner, tries):
    """Apache labels a .tar.gz as gzipped in transfer. Other servers really pack it again."""
    url = f"{server.site(manner)}/m.tgz"
    assert _download.fetch(url, hashlib.sha256(ARCHIVE).hexdigest()).read_bytes() == ARCHIVE
    assert len(server.asked) == tries


def test_the_pauses_grow_and_end(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(_download, "time", SimpleNamespace(sleep=pauses.append))
    with refused("503"):
        _download.fetch(f"{server.site('busy')}/m.tgz", "0" * 64)
    assert (pauses, len(server.asked)) == ([0.01, 0.02, 0.04], 4)
