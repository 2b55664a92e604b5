"""Make the README's figure and screenshot. Needs the `test` extra, and Chromium on PATH."""

import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import verhulst as vh
from verhulst.present.figures import render

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def keep(png: bytes, name: str) -> None:
    """With a palette, to keep the repository small."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        IMAGES / name, optimize=True
    )


def screenshot(chromium: str, address: str) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(address)
        page.get_by_label("Or pick an example").select_option("example:plate")
        page.locator("#result img").wait_for(timeout=120_000)
        return page.screenshot()


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("Put Chromium on PATH.")
    IMAGES.mkdir(exist_ok=True)
    keep(render(vh.analyse("example:moths").plot, "png", dpi=110), "figure.png")
    command = [sys.executable, "-m", "verhulst", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr is not None
            said = server.stderr.readline()
            address = re.search(r"http\S+", said) or sys.exit(said)
            keep(screenshot(chromium, address[0]), "page.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
