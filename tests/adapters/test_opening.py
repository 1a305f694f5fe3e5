import http.server
import json
import pickle
import shutil
import threading
import traceback
import tracemalloc
from urllib.parse import unquote

import hist
import pytest
import uhi.io.json
import uproot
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


SINGLE = hist.new.Reg(3, 0, 3).Weight().fill([0.5, 2.5, 2.5], weight=2)
TOKEN = "authz=Bearer:s3cret:12"


class Guarded(http.server.BaseHTTPRequestHandler):
    """Serves byte ranges, and below /private/ only with the whole token."""

    def do_HEAD(self):
        self.do_GET(body=False)

    def do_GET(self, body=True):
        path, _, query = unquote(self.path).partition("?")
        files = {
            "objects.root": CONTENT,
            "h.json": json.dumps({"h": SINGLE}, default=uhi.io.json.default).encode(),
        }
        content = files.get(path.rpartition("/")[2])
        if content is None or (path.startswith("/private/") and query != TOKEN):
            self.send_error(403)
            return
        wanted = self.headers.get("Range")
        first, last = map(int, wanted[6:].split("-")) if wanted else (0, len(content))
        part = content[first : last + 1]
        self.send_response(206 if wanted else 200)
        self.send_header("Content-Length", str(len(part)))
        self.end_headers()
        self.wfile.write(part if body else b"")

    def log_message(self, *ignored):
        pass


@pytest.fixture(scope="module")
def host():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Guarded) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_urls(host):
    assert read(f"http://{host}/objects.root:folder/top").values.sum() == 150
    assert read(f"file://{FIXTURES}/objects.root:folder/top").values.sum() == 150
    for url in (f"http://{host}/h.json:h", f"http://{host}/private/h.json?{TOKEN}"):
        assert compare(url, SINGLE).verdict == "identical"


def test_a_query_may_hold_colons(host):
    url = f"http://{host}/private/objects.root?{TOKEN}"
    assert split(url) == (url, "")
    assert split(f"{url}:folder/top") == (url, "folder/top")
    result = compare(f"{url}:folder/top", stored("list/top"))
    assert result.verdict == "identical"
    assert "s3cret" not in repr(result) + json.dumps(result.to_dict())


@pytest.mark.parametrize(
    "url",
    [
        "http://{}/private/objects.root?" + TOKEN,
        "http://{}/private/objects.root?" + TOKEN + ":misspelt",
        "http://{}/private/objects.root?authz=old:s3cret:folder/top",
        "http://{}/private/h.json?authz=s3cret",
        "http://me:s3cret@{}/absent.root:h",
    ],
)
def test_no_error_repeats_a_secret(host, url):
    location = url.format(host)
    with pytest.raises(InputError, match=host) as caught:
        read(location)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


def test_a_slash_in_place_of_the_colon():
    with pytest.raises(InputError, match=r"follows a colon: '.*objects.root:folder/top'"):
        read(f"{FIXTURES}/objects.root/folder/top")


def test_a_stack_pickles_without_us():
    with uproot.open(FIXTURES / "objects.root") as file:
        stack, other = file["stack"], file["list"]
    pickled = pickle.dumps(stack)
    assert b"histbayes" not in pickled
    assert pickle.loads(pickled).compare(stack).verdict == "identical"
    assert not hasattr(other, "compare")


def test_the_limit_is_for_one_histogram():
    assert compare(stored("list/top"), [40, 50, 60], max_bins=3).verdict == "identical"
    assert compare(stored("all_pass"), stored("all_pass"), max_bins=5).verdict == "identical"
    with pytest.raises(InputError, match="3 bins, over the limit of 2"):
        compare(stored("list/top"), [40, 50], max_bins=2)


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
