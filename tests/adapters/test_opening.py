import http.server
import pickle
import shutil
import threading
import tracemalloc

import pytest
from helpers import FIXTURES, has_note, read, stored, write_root

from histbayes import InputError, compare
from histbayes.adapters.locations import split

CONTENT = (FIXTURES / "objects.root").read_bytes()


@pytest.mark.parametrize(
    ("path", "contents"),
    [
        ("list/top", [40, 50, 60]),
        ("list/inner/qcd", [40, 50, 60]),
        ("stack/qcd", [40, 50, 60]),
        ("stack", [80, 100, 120]),
        ("/folder/top", [40, 50, 60]),
        ("cycled", [4, 5, 6]),
        ("cycled;1", [1, 2, 3]),
    ],
)
def test_paths(path, contents):
    assert read(stored(path)).values[1:-1].tolist() == contents


def test_a_name_with_a_slash():
    assert read(stored("q/p")).name == "q/p"


def test_a_wrong_path_lists_near_matches():
    with pytest.raises(InputError, match=r"did you mean 'folder/top'"):
        read(stored("foldr/top"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (CONTENT[:50], "truncated"),
        (CONTENT[:300], "truncated"),
        (CONTENT[:-100], "truncated"),
        ((FIXTURES / "unclosed.root").read_bytes()[:-20], "never closed.*truncated"),
        (b"some text\n" * 100, "not a ROOT file"),
        (pickle.dumps([1, 2]), "pickles can run code"),
    ],
    ids=range(8),
)
def test_unreadable_files(tmp_path, content, message):
    if content is not None:
        (tmp_path / "x.root").write_bytes(content)
    with pytest.raises(InputError, match=message) as caught:
        read(f"{tmp_path}/x.root:h1")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        "with space.root",
        "12:30:00.root",
        "été [1].root",
        "a.root:b.root",
        "C:\\data\\x.root",
        "no_suffix",
        "a::b.root",
    ],
)
def test_awkward_file_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FIXTURES / "objects.root", name)
    assert compare(f"{name}:folder/top", [40, 50, 60]).verdict == "identical"


def test_splitting_names_that_are_not_here():
    assert split(r"C:\data\x.root:dir/h") == (r"C:\data\x.root", "dir/h")
    assert split("root://host:1094//x.root:a:b") == ("root://host:1094//x.root", "a:b")
    assert split("https://host:8080/x.root") == ("https://host:8080/x.root", "")


def test_a_url():
    class Ranges(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()

        def do_GET(self):
            first, last = map(
                int, self.headers.get("Range", f"bytes=0-{len(CONTENT)}")[6:].split("-")
            )
            part = CONTENT[first : last + 1]
            self.send_response(206)
            self.send_header("Content-Length", str(len(part)))
            self.end_headers()
            self.wfile.write(part)

        def log_message(self, *ignored):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Ranges) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            binned = read(f"http://127.0.0.1:{server.server_port}/objects.root:folder/top")
        finally:
            server.shutdown()
    assert binned.values.sum() == 150
    assert read(f"file://{FIXTURES}/objects.root:folder/top").values.sum() == 150


def test_an_unclosed_file_is_recovered():
    result = compare(f"{FIXTURES}/unclosed.root:folder/second", [5, 6])
    assert result.verdict == "identical"
    assert has_note(result, "never closed")


def test_a_large_histogram_is_refused_from_its_first_block():
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="36,000,000 bins"):
            compare(stored("large"), [1], max_bins=10**6)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 36e6


def test_directories_nested_too_deeply(tmp_path):
    path = "d/" * 70 + "h"
    with pytest.raises(InputError, match="more than 64 levels"):
        read(f"{write_root(tmp_path / 'deep.root', {path: [1]})}:{path}")
