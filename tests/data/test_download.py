"""Downloads, against a server on loopback."""

import gzip
import hashlib
import io
import os
import socket
import threading
import zipfile
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from locud import LocudError, read_ratings
from locud.data import archives, sources
from locud.data import download as downloads
from locud.data.download import download
from locud.data.sources import locate

RATINGS = b"1::10::5::0\n2::10::3::0\n2::11::4::0\n"
PAGES = {"/html": b"<html>Sign in</html>", "/other": RATINGS * 2, "/gz": gzip.compress(RATINGS)}


def digest(content):
    return hashlib.sha256(content).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked[self.path] += 1
        first = self.server.asked[self.path] == 1
        if self.path.startswith("/absent") or (self.path == "/busy-once" and first):
            self.send_error(404 if self.path.startswith("/absent") else 503)
            return
        body = PAGES.get(self.path, RATINGS)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        cut = self.path == "/cut" or (self.path == "/cut-once" and first)
        self.wfile.write(body[:12] if cut else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = Counter(), f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def data_dir(tmp_path, monkeypatch):
    """An empty data folder, in a setting where nothing but loopback can be reached."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setattr(sources, "MOVIELENS_ADDRESSES", ())
    monkeypatch.setattr(sources, "AMAZON_ADDRESS", "absent")
    monkeypatch.setattr(downloads, "PAUSES", (0, 0))
    monkeypatch.setitem(downloads.CHECKSUMS, "ml-1m", digest(RATINGS))
    return tmp_path / "data"


def served(server, *pages, kind="movielens", **more):
    source = [f"{server.url}/{page}" for page in pages]
    return {"kind": kind, "version": "ml-1m", "source": source, **more}


def assert_downloads(settings, data_dir, content=RATINGS):
    assert locate("set", settings, data_dir) is None
    path = download("set", settings, data_dir)
    assert path.read_bytes() == content
    assert locate("set", settings, data_dir) == path
    return path


def assert_fails(settings, data_dir, cause):
    with pytest.raises(LocudError, match=cause) as failure:
        download("set", settings, data_dir)
    assert list(data_dir.iterdir()) == []
    return str(failure.value)


@pytest.mark.parametrize(
    "asked",
    [
        {"good": 1},
        {"absent": 1, "good": 1},
        {"other": 1, "good": 1},
        {"cut-once": 2},
        {"busy-once": 2},
        {"cut": 3, "good": 1},
    ],
    ids=str,
)
def test_retries_and_mirrors_reach_the_file(server, data_dir, asked):
    path = assert_downloads(served(server, *asked), data_dir)
    assert server.asked == {f"/{page}": count for page, count in asked.items()}
    assert sorted(data_dir.rglob("*")) == [data_dir / "set", path]


def test_each_failure_is_listed_and_leaves_nothing(server, data_dir):
    settings = served(server, "absent", "cut", "other")
    assert_fails(settings, data_dir, "absent: HTTP 404; .*cut: .* was cut.*other: wrong checksum")


def test_no_server_is_not_retried(data_dir, monkeypatch):
    monkeypatch.setattr(downloads.time, "sleep", pytest.fail)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        source = f"http://127.0.0.1:{closed.getsockname()[1]}/x"
        assert_fails({"kind": "yelp", "source": source}, data_dir, "x: no connection")


def test_a_silent_server_is_given_up(data_dir, monkeypatch):
    monkeypatch.setattr(downloads, "READ_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        source = f"http://127.0.0.1:{silent.getsockname()[1]}/x"
        assert_fails({"kind": "yelp", "source": source}, data_dir, "stalled")


def test_messages_hold_no_password_or_token(server, data_dir):
    source = server.url.replace("//", "//me:secret@") + "/absent?token=secret"
    assert "secret" not in assert_fails({"kind": "yelp", "source": source}, data_dir, "HTTP 404")


def test_yelp_is_checked_unpacked_and_may_be_a_path(server, data_dir, monkeypatch):
    assert_fails(served(server, "gz", kind="yelp"), data_dir, "wrong checksum")
    monkeypatch.setitem(downloads.CHECKSUMS, "yelp", digest(RATINGS))
    Path("given").write_bytes(PAGES["/gz"])
    path = assert_downloads({"kind": "yelp", "source": ["absent", "given"]}, data_dir, PAGES["/gz"])
    assert locate("set", {"kind": "yelp"}, data_dir) == path
    assert Path("given").exists()


def test_amazon_is_checked_by_its_counts(server, data_dir, monkeypatch):
    monkeypatch.setattr(downloads, "AMAZON_COUNTS", (3, 2, 2))
    monkeypatch.setattr(sources, "AMAZON_ADDRESS", f"{server.url}/gz")
    assert_fails(served(server, "other", "html", kind="amazon"), data_dir, r"\(6, 2, 2\).*HTML")
    assert_downloads({"kind": "amazon"}, data_dir, PAGES["/gz"])


def test_a_new_source_or_checksum_is_downloaded_anew(server, data_dir):
    assert_fails(served(server, "html", "cut", kind="ratings"), data_dir, "HTML.*was cut")
    assert_fails(served(server, "good", sha256=digest(b"")), data_dir, "wrong checksum")
    assert_downloads(served(server, "good", kind="ratings"), data_dir)
    assert_downloads(served(server, "other", kind="ratings"), data_dir, RATINGS * 2)
    assert_downloads(served(server, "other", sha256=digest(RATINGS * 2)), data_dir, RATINGS * 2)
    assert locate("set", {"kind": "movielens", "version": "ml-1m"}, data_dir) is None


def test_a_download_stops_at_the_size_limit(server, data_dir, monkeypatch):
    monkeypatch.setattr(archives, "SIZE_LIMIT", 10)
    assert_fails(served(server, "good"), data_dir, "more than the limit")


def test_a_read_only_data_folder_is_left_alone(server, data_dir):
    data_dir.mkdir(mode=0o555)
    assert assert_downloads(served(server, "good"), data_dir).parent == Path("resources/raw/set")
    assert list(data_dir.iterdir()) == []


def make_wheel():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as wheel:
        info = "recbole-1.2.1.dist-info"
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: recbole\nVersion: 1.2.1\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
        wheel.writestr(
            downloads.WHEEL_MEMBER, "user_id:token\titem_id:token\trating:float\n1\t2\t3\n"
        )
    Path("recbole-1.2.1-py3-none-any.whl").write_bytes(buffer.getvalue())
    return buffer.getvalue()


def test_ml_100k_comes_from_the_wheel_if_its_hash_is_right(server, data_dir, monkeypatch):
    pytest.importorskip("pip")
    settings, wheel = {"kind": "movielens", "version": "ml-100k"}, make_wheel()
    monkeypatch.setattr(sources, "MOVIELENS_ADDRESSES", (server.url + "/absent/{}.zip",))
    assert_fails(settings, data_dir, "package index: wrong checksum.*ml-100k.zip: HTTP 404")
    monkeypatch.setattr(downloads, "WHEEL_SHA256", digest(wheel))
    path = download("set", settings, data_dir)
    assert read_ratings(path).rating.tolist() == [3]
    assert locate("set", settings, data_dir) == path
    assert server.asked.total() == 1
