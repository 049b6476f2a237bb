"""Field data: skipped, taken from a folder, or downloaded. The only server is one on this machine's loopback."""

import functools
import hashlib
import http.server
import re
import threading
from pathlib import Path

import pytest

from book_support import built, copy_of_book, rebuilt, scons, write_files
from Recipes import field
from rsfinv import InputError
from support import ROOT, SHARED, needs_shared

PICKS = b"1 2 0.013\n"
FILE = field.File("picks", "line 1.txt", "owner/repository/commit/line 1.txt", hashlib.sha256(PICKS).hexdigest())


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The address of a server of the folder ./served."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write_files(tmp_path / "served", {FILE.origin: PICKS.decode()})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as running:
        thread = threading.Thread(target=running.serve_forever, args=[0.01])
        thread.start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()
        thread.join()


def test_a_download_is_checked(server):
    target, served = Path("fetched", FILE.name), Path("served", FILE.origin)
    with pytest.raises(InputError, match="run scons download=y"):
        field.fetch(FILE, target, None, download=False, server=server)
    field.fetch(FILE, target, None, download=True, server=server)
    assert target.read_bytes() == PICKS

    target.unlink()
    served.write_bytes(b"other")
    with pytest.raises(InputError, match="is not the published file"):
        field.fetch(FILE, target, None, download=True, server=server)
    served.unlink()
    with pytest.raises(InputError, match=r"cannot be downloaded \(404"):
        field.fetch(FILE, target, None, download=True, server=server)
    assert not any(target.parent.iterdir())


def test_a_flow_skips_or_takes_a_folder_of_any_name(tmp_path):
    flow = f"""
import sys
sys.path.insert(0, "../..")
from Recipes.field import FILES, File
from Recipes.proj import *

FILES["picks"] = {{"line.txt": File("picks", "line.txt", "", "{FILE.sha256}")}}
if FieldData("picks", "line.txt"):
    Flow("count.txt", "fetched/line.txt", "wc -w")
End()
"""
    folder = copy_of_book() / "study/real"
    write_files(folder, {"SConstruct": flow})
    assert "Skipped in real: the field data picks/line.txt are not here. Run scons download=y" in built(folder)
    assert "no such folder" in scons(folder, "data=absent").stderr

    data = tmp_path / "my data; $(touch made) 'x'"
    write_files(data, {"picks/line.txt": "other"})
    done = scons(folder, RSFINV_DATA=str(data))
    assert done.returncode and "is not the published file" in done.stderr and "Traceback" not in done.stderr
    write_files(data, {"picks/line.txt": PICKS.decode()})
    built(folder, RSFINV_DATA=str(data))
    assert (folder / "count.txt").read_text().strip() == "3" and not any(tmp_path.rglob("made"))
    assert rebuilt(folder) == set()  # what has been fetched needs the folder no more
    built(folder, "-c")
    assert not (folder / "fetched/line.txt").exists() and (data / "picks/line.txt").exists()


def test_every_file_is_pinned_and_credited():
    for collection, files in field.FILES.items():
        assert f"`{collection}`" in (ROOT / "book/README.md").read_text()
        for file in files.values():
            assert re.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+", file.origin) and len(bytes.fromhex(file.sha256)) == 32


@needs_shared
def test_checksums_are_those_of_the_public_files():
    for files in field.FILES.values():
        for file in files.values():
            assert file.matches(field.find(file, SHARED / "field")), file.name
