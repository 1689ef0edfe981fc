import hashlib
import http.server
import os
import threading
from types import SimpleNamespace

import pooch
import pytest

import eqvar
from eqvar._study.data import downloads
from eqvar._study.data.downloads import SOURCES, fetch

CONTENT = b"a made-up set"
LENGTH = ("Content-Length", len(CONTENT))


@pytest.fixture
def server(monkeypatch):
    """A server on loopback. It gives its `answers`, and after them the made-up Cancer set.

    An answer is a status, a body and perhaps headers. At a None the server hangs.
    """

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, *headers = server.answers.pop(0) if server.answers else (200, CONTENT)
            server.paths.append(self.path)
            if status is not None:
                self.send_response(status)
                for header in headers:
                    self.send_header(*header)
                self.end_headers()
            if body is None:
                self.rfile.read()  # until the client leaves
            else:
                self.wfile.write(body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.paths, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setitem(
            SOURCES["cancer"]["files"][0], "sha256", hashlib.sha256(CONTENT).hexdigest()
        )
        monkeypatch.setitem(SOURCES["cancer"]["files"][0], "url", f"{server.url}/pinned")
        server.waits = []
        monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=server.waits.append))
        monkeypatch.setattr(downloads, "_given_up", set())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def test_a_missing_file_is_downloaded_once_unless_offline(server, tmp_path):
    found = [fetch("cancer", tmp_path / "new", offline) for offline in (True, False, False, True)]
    assert (found, server.paths) == ([False, True, True, True], ["/pinned"])
    assert (tmp_path / "new/nci.mat").read_bytes() == CONTENT


def test_a_download_is_as_readable_as_any_new_file(server, tmp_path):
    before = os.umask(0o022)
    try:
        fetch("cancer", tmp_path := tmp_path / "new", False, f"{server.url}/mirror/")
    finally:
        os.umask(before)
    assert (tmp_path / "nci.mat").stat().st_mode & 0o777 == 0o644
    assert server.paths == ["/mirror/nci.mat"]


@pytest.mark.parametrize("status", [503, None])
def test_a_passing_fault_is_tried_again(server, tmp_path, status):
    server.answers.append((status, b""))
    assert fetch("cancer", tmp_path, False)


def test_waits_are_few_and_short_whatever_the_server_asks(server, tmp_path, capsys):
    server.answers += [(429, b"", ("Retry-After", "7200"))] * 9
    assert not fetch("cancer", tmp_path, False)
    assert server.waits == [1, 2]
    assert "429" in capsys.readouterr().err


@pytest.mark.parametrize("answer", [(None, None), (200, None, LENGTH)])
def test_a_server_that_hangs_is_asked_for_no_further_file(server, tmp_path, monkeypatch, answer):
    monkeypatch.setattr(downloads, "_SILENCE", 0.1)
    server.answers += [answer] * 9
    assert not any(fetch(name, tmp_path, False, server.url) for name in ("cancer", "sachs"))
    assert set(server.paths) == {"/nci.mat"}


@pytest.mark.parametrize("length", [(), (LENGTH,)], ids=["no length", "length stated"])
def test_a_download_that_breaks_off_is_tried_again(server, tmp_path, length):
    server.answers += [(200, CONTENT[:5], *length)] * 2
    assert fetch("cancer", tmp_path, False)
    assert (tmp_path / "nci.mat").read_bytes() == CONTENT


def test_a_download_that_always_breaks_off_leaves_no_file(server, tmp_path):
    server.answers += [(200, CONTENT[:5], LENGTH)] * 4
    assert not fetch("cancer", tmp_path, False)
    assert list(tmp_path.iterdir()) == []


def test_an_unwritable_folder_is_no_network_fault(server, tmp_path):
    (tmp_path / "a file").touch()
    with pytest.raises(eqvar.DataError, match=r"Cannot write nci\.mat to .*a file"):
        fetch("cancer", tmp_path / "a file/below", False)


def test_a_wrong_checksum_is_an_error_that_names_the_file(server, tmp_path):
    server.answers += [(200, b"something else")] * 4
    with pytest.raises(eqvar.DataError, match=r"nci\.mat.*SHA-256"):
        fetch("cancer", tmp_path, False)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "nci.mat").write_text("something else")
    with pytest.raises(eqvar.DataError, match=r"nci\.mat.*SHA-256"):
        fetch("cancer", tmp_path, False)


def test_a_set_of_two_files_needs_both(server, tmp_path, monkeypatch):
    for source in SOURCES["sachs"]["files"]:
        monkeypatch.setitem(source, "sha256", hashlib.sha256(CONTENT).hexdigest())
    server.answers += [(200, CONTENT), *[(404, b"")] * 3]
    assert [fetch("sachs", tmp_path, False, server.url) for _ in range(2)] == [False, True]
    assert server.paths == ["/1_cd3cd28_n854.csv", *["/sachs.csv"] * 4]
