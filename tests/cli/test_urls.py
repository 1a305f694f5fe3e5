"""No output repeats the password or the query of a URL. The server is on loopback."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import matplotlib as mpl
import pytest
from helpers import FIXTURES, command

from histbayes import scan


class Ranges(SimpleHTTPRequestHandler):
    def do_GET(self):
        file = Path(self.translate_path(self.path))
        if not file.exists() or "Range" not in self.headers:
            return super().do_GET()
        start, end = self.headers["Range"].removeprefix("bytes=").split("-")
        content = file.read_bytes()[int(start) : int(end) + 1]
        self.send_response(206)
        self.send_header("Content-Length", len(content))
        self.end_headers()
        return self.wfile.write(content)

    def log_message(self, *ignored):
        pass


@pytest.fixture(scope="module")
def url():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Ranges, directory=FIXTURES)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        host = f"http://me:SECRET@127.0.0.1:{server.server_port}"
        yield lambda name: f"{host}/{name}.root?authz=SECRET:SECRET"
        server.shutdown()


def outputs(folder, *arguments):
    with mpl.rc_context({"svg.fonttype": "none"}):
        done = command(*arguments)
    return done.exit_code, done.output + "".join(each.read_text() for each in folder.iterdir())


def test_reports(url, tmp_path):
    flags = [f"--{name}={tmp_path / name}" for name in ("html", "json", "junit", "markdown")]
    status, text = outputs(tmp_path, "compare", url("reference"), url("faulty"), "-v", *flags)
    assert status == 1
    assert "/faulty.root" in text
    assert "SECRET" not in text


def test_one_pair_and_its_figure(url, tmp_path):
    pair = [f"{url(name)}:resolution/d0" for name in ("reference", "faulty")]
    status, text = outputs(tmp_path, "compare", *pair, "--plot", tmp_path / "d0.svg")
    assert status == 1
    assert "SECRET" not in text


def test_errors_and_scans(url, tmp_path):
    flags = ["--json", tmp_path / "s.json", "--plot", tmp_path / "s.svg"]
    for arguments in (
        ["compare", url("reference"), url("absent")],
        ["compare", url("reference"), url("faulty"), "--settings", url("absent")],
        ["scan", url("reference"), url("faulty"), url("absent"), *flags],
    ):
        status, text = outputs(tmp_path, *arguments)
        assert status == 2
        assert "/absent.root" in text
        assert "SECRET" not in text


def test_runs_that_differ_only_in_their_query_stay_apart(url):
    first, second = scan(url("reference"), [url("reseeded"), url("reseeded") + "2"])
    assert second == f"{first} #2"
