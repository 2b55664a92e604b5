"""The command that starts the web page."""

from typing import Annotated

import typer

from verhulst.cli.terminal import say
from verhulst.errors import require


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8765,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="The address to listen on. The default is this computer only."),
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    max_upload: Annotated[
        int, typer.Option(min=1, max=200, metavar="MB", help="The largest file that a visitor may send.")
    ] = 20,
) -> None:
    """Start the web page: drop a file on it and see the answer."""
    for module in ("starlette", "uvicorn", "websockets"):
        require(module, "web")
    from verhulst.web.server import run

    run(host, port, max_upload * 10**6, browser, say)
