import gzip
import sys
from base64 import b64encode
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import verhulst as vh
from verhulst.cli.serve import serve
from verhulst.web.locker import Locker


@pytest.fixture
def locker():
    made = Locker(1000)
    yield made
    made.close()


def sent(content, name="a.csv"):
    return {"name": name, "content": b64encode(content).decode()}


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {}, 200),
        ("GET", {"Host": "elsewhere.example"}, 403),
        ("GET", {"Origin": "http://elsewhere.example"}, 403),
        ("POST", {}, 403),
    ],
)
def test_it_listens_on_loopback_for_its_own_page_only(address, method, headers, status):
    assert urlsplit(address).hostname == "127.0.0.1"
    connection = HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request(method, "/", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_a_port_in_use_is_explained(address):
    with pytest.raises(vh.OptionError, match="another --port"):
        serve(port=urlsplit(address).port, browser=False)


def test_without_the_extra_it_says_how_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(vh.OptionError, match=r"pip install .*\[web\]"):
        serve()


@pytest.mark.parametrize("name", ["../../up.csv", "/top.csv", "..\\up.csv", "..", "", "a\0b", "é" * 300])
def test_a_files_name_cannot_choose_its_folder(locker, name):
    locker.keep(sent(b"1,2", name))
    assert [each.name for each in Path(locker.folder).iterdir()] == [locker.find(name)[0]]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (sent(b"1" * 1001) | {"size": 1}, "over this page's limit"),
        (sent(gzip.compress(b"1,2\n" * 10_000)), "unpacks to over"),
        ({"name": "a.csv", "content": "not base64"}, "did not arrive"),
        ({"name": "other.csv"}, "not arrived"),
    ],
)
def test_what_is_too_large_or_no_file_is_refused(locker, message, reason):
    locker.keep(message)
    with pytest.raises(vh.DataError, match=reason):
        locker.find("a.csv")
