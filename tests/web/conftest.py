import os
import re
import shutil
import subprocess
import sys

import pytest

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def server_temp(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="session")
def address(server_temp):
    """Of a server on a free loopback port, which takes files of up to 1 MB."""
    command = [sys.executable, "-m", "verhulst", "serve", "--port", "0", "--no-browser", "--max-upload", "1"]
    environment = os.environ | {"TMPDIR": str(server_temp)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            said = server.stderr.readline()
            found = re.search(r"Serving on (\S+)", said)
            assert found, said
            yield found[1]
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("VERHULST_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("the browser tests need Chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    # A model's first fit on a computer compiles it.
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture
def visit(browser, address):
    """Opens the page as a new visitor. No visit may meet a script error or ask another site for anything."""
    pages, faults = [], []

    def opened(width=1280):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.set_default_timeout(90_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda said: said.type != "error" or faults.append(said.text))
        page.on(
            "request",
            lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url),
        )
        page.goto(address)
        page.locator(".welcome").wait_for()
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture
def page(visit):
    return visit()
