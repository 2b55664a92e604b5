"""The page, as a Starlette application: one document, its scripts, and a socket for each visit."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket

import verhulst as vh
from verhulst.web.classroom import new_seed
from verhulst.web.forms import EXAMPLES
from verhulst.web.marks import CLOCK
from verhulst.web.templating import TEMPLATES
from verhulst.web.views import VIEWS
from verhulst.web.visit import Visit
from verhulst.web.workers import Workers


def page_html(most_bytes: int) -> str:
    forms = {view.form.name: view.form for view in VIEWS.values()}
    firsts = {
        name: {each.name: each.first for each in form.controls if each.first} for name, form in forms.items()
    }
    # Each pupil gets a game of their own.
    firsts["play"]["seed"] = new_seed()
    setup = {
        "version": vh.__version__,
        "mostBytes": most_bytes,
        "clock": CLOCK,
        "firsts": firsts,
        "uses": {name: list(form.uses.items()) for name, form in forms.items()},
        "views": {
            name: {
                "form": view.form.name,
                "part": view.part,
                "controls": list(view.controls),
                "when": view.when,
            }
            for name, view in VIEWS.items()
        },
    }
    return TEMPLATES.get_template("page.html").render(
        views=list(VIEWS.values()),
        forms=list(forms.values()),
        examples=EXAMPLES,
        setup=setup,
        document_style=Markup(
            files("verhulst.present").joinpath("templates/document.css").read_text("utf-8")
        ),
    )


def make_app(most_bytes: int) -> Starlette:
    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        app.state.workers = Workers()
        try:
            yield
        finally:
            app.state.workers.close()

    async def page(_: Request) -> HTMLResponse:
        return HTMLResponse(page_html(most_bytes), headers={"Cache-Control": "no-store"})

    async def visit(socket: WebSocket) -> None:
        await Visit(socket, socket.app.state.workers, most_bytes).serve()

    static = StaticFiles(directory=Path(__file__).parent / "static")
    routes = [Route("/", page), WebSocketRoute("/websocket/", visit), Mount("/static", static)]
    return Starlette(routes=routes, lifespan=lifespan)
