"""The page, as a Shiny application."""

from importlib.resources import files
from pathlib import Path

from htmltools import tags
from shiny import App, Inputs, Outputs, Session, ui

import verhulst as vh
from verhulst.web.classroom import classroom_tab, serve_classroom
from verhulst.web.fit_form import fit_tab
from verhulst.web.fitting import serve_fitting
from verhulst.web.locker import Locker
from verhulst.web.view import Visit


def make_app(most_bytes: int) -> App:
    document_style = files("verhulst.present").joinpath("templates/document.css").read_text("utf-8")
    page = ui.page_bootstrap(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.style(ui.HTML(document_style)),
            tags.link(rel="stylesheet", href="static/page.css"),
            tags.script(src="static/page.js", defer=True),
        ),
        ui.busy_indicators.use(spinners=False, pulse=True),
        tags.main(
            tags.h1("verhulst", tags.small(f"growth curves, version {vh.__version__}")),
            ui.navset_tab(
                ui.nav_panel("Fit your data", fit_tab()), ui.nav_panel("Classroom", classroom_tab())
            ),
            data_most_bytes=str(most_bytes),
        ),
        title="verhulst",
        lang="en",
    )

    def serve(input: Inputs, output: Outputs, session: Session) -> None:
        visit = Visit(input, Locker(most_bytes))
        session.on_ended(visit.locker.close)
        serve_fitting(visit)
        serve_classroom(visit)

    app = App(page, serve, static_assets={"/static": Path(__file__).parent / "static"}, test_mode=False)
    app.sanitize_errors = True
    return app
