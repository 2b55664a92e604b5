"""What a worker does with what a page asks: the reply, as it is sent."""

import contextlib
import logging
from base64 import b64encode
from typing import Any

import verhulst as vh
from verhulst.web.ask import Ask, Offers
from verhulst.web.classroom import Classroom
from verhulst.web.display.downloads import HANDOUT, contents
from verhulst.web.display.shown import problem, shown
from verhulst.web.dropped import sorted_out
from verhulst.web.marks import CLOCK
from verhulst.web.study import Study
from verhulst.web.templating import macro
from verhulst.web.views import VIEWS, View

FAULT = "This is a fault in verhulst. Try other settings; the server's terminal has the details."
_SIZES = ["85mm", "85x60mm", "114mm", "174mm", "174x100mm"]


def reply_to(ask: Ask) -> dict[str, Any]:
    view, offers = VIEWS[ask.view], Offers({"sizes": _SIZES})
    try:
        # Files then go by their bare names, in messages and commands alike.
        with contextlib.chdir(ask.folder):
            reply = _reply(ask, view, offers)
    except vh.VerhulstError as error:
        reply = {"problem": problem(error, view)}
    except Exception:
        logging.getLogger("verhulst").exception("%s failed", view.function)
        reply = {"problem": problem(vh.VerhulstError(FAULT), view)}
    if "problem" in reply:
        offers.facts.add("trouble")
    return reply | {"offers": offers.record()}


def _clock_changes(ask: Ask, view: View, study: Study) -> dict[str, object]:
    """The page notes the clock under which it left points out. If that has changed, they get new names."""
    then, now = ask.settings.get("clock"), {name: ask.settings.get(name) or "" for name in CLOCK}
    if not study.named.get("leave_out") or not isinstance(then, dict) or then == now:
        return {}
    marks = study.marks_anew({name: view.controls[name].value(then.get(name)) for name in CLOCK})
    return {"leave_out": "\n".join(marks), "clock": now}


def _reply(ask: Ask, view: View, offers: Offers) -> dict[str, Any]:
    if not all(each.use for each in ask.files):
        uses, replaces = sorted_out(ask.files, view.form.name)
        return {"uses": uses, "replaces": replaces}
    maker = view.form.maker(ask, view.values(ask.settings), offers)
    if isinstance(maker, Study) and ask.sources("data") and (changes := _clock_changes(ask, view, maker)):
        return {"set": changes}
    if ask.download == HANDOUT and isinstance(maker, Classroom):
        return {"file": b64encode(maker.handout().result.html.encode()).decode()}
    outcome = None if "data" in view.form.uses and not ask.sources("data") else view.make(maker)
    if outcome is None:
        return {"html": macro("welcome")(view.form.welcome)}
    if ask.download is not None:
        return {"file": b64encode(contents(outcome, ask.download)).decode()}
    return {"html": shown(outcome, view, ask, offers)}
