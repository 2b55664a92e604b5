"""Listening: the socket, and the guard that every request passes."""

import ipaddress
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import verhulst as vh
from verhulst.web.app import make_app

# Nothing may come from, or go to, another site, and no text in the page can run as a script.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Guard:
    """Turns away other sites' pages, and any request that would send a body."""

    app: ASGIApp
    loopback_only: bool

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        try:
            # Another site can point its own name at a loopback address.
            is_ours = _is_loopback(urlsplit(f"//{host}").hostname) or not self.loopback_only
            is_own_page = origin is None or urlsplit(origin).netloc == host
        except ValueError:
            return False
        return is_ours and is_own_page and scope.get("method", "GET") in ("GET", "HEAD")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or self._admits(scope):
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse("Open the address that verhulst serve printed.", 403)
            await refusal(scope, receive, send)


def _listener(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise vh.OptionError(
            f"Cannot listen on {host}, port {port}: {str(error.strerror).partition(' (')[0]}. "
            "Check --host, or give another --port; 0 takes any free one."
        ) from error


def run(host: str, port: int, most_bytes: int, opens_browser: bool, say: Callable[[str], None]) -> None:
    with _listener(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        local = "127.0.0.1" if ipaddress.ip_address(bound).is_unspecified else bound
        address = f"http://{f'[{local}]' if ':' in local else local}:{port}/"
        settings = uvicorn.Config(
            Guard(make_app(most_bytes), _is_loopback(bound)),
            log_level="warning",
            # Files come in base64, which takes four bytes for three.
            ws_max_size=most_bytes * 4 // 3 + 2**16,
            timeout_graceful_shutdown=2,
        )
        # The first fit on a computer compiles the solver, which is better waited for here than on the page.
        vh.fit("example:yeast")
        if not _is_loopback(bound):
            say("Anybody who can reach this address can use the page. It has no password and no encryption.")
        say(f"Serving on {address} (Ctrl+C stops it)")
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
