"""One open page. It holds its own settings and files; the server keeps nothing past its visit."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

import verhulst as vh
from verhulst.web.ask import UNUSED, Ask, Given
from verhulst.web.display.picture import PIXELS_AN_INCH
from verhulst.web.display.shown import problem
from verhulst.web.forms import EXAMPLES
from verhulst.web.locker import Locker
from verhulst.web.views import VIEWS, View
from verhulst.web.workers import Progress, WorkerLostError, Workers

# Ending a worker costs a new one's start, so work that is no longer wanted may first run this long.
_GRACE_SECONDS = 2.0
_PIXELS = (280, 1400)
_LOST = "The work ended unexpectedly, perhaps for lack of memory. Try a smaller file, or the command line."


def _inches(sent: object) -> float:
    pixels = sent if isinstance(sent, int) else _PIXELS[1]
    return min(max(pixels, _PIXELS[0]), _PIXELS[1]) / PIXELS_AN_INCH


class Visit:
    def __init__(self, socket: WebSocket, workers: Workers, most_bytes: int) -> None:
        self._socket, self._workers, self._locker = socket, workers, Locker(most_bytes)
        self._tasks: dict[bool, asyncio.Task[None]] = {}
        """The newest of the page's views, and of its downloads."""
        self._running: dict[bool, asyncio.Task[dict[str, Any]]] = {}

    async def serve(self) -> None:
        await self._socket.accept()
        try:
            while True:
                await self._heed(await self._socket.receive_json())
        except (WebSocketDisconnect, ValueError, KeyError, TypeError):
            # The page has gone, or this is not our page.
            pass
        finally:
            await self._wind_up()

    async def _wind_up(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        if running := [task for task in self._running.values() if not task.done()]:
            await asyncio.wait(running, timeout=_GRACE_SECONDS)
            self._stop()
            await asyncio.wait(running)
        self._workers.forget(self._locker.folder)
        self._locker.close()

    def _stop(self) -> None:
        for task in (*self._tasks.values(), *self._running.values()):
            task.cancel()

    async def _heed(self, message: Mapping[str, Any]) -> None:
        match message["kind"]:
            case "file":
                await asyncio.to_thread(self._locker.keep, message)
            case "forget":
                self._locker.forget(message["name"])
            case "stop":
                self._stop()
            case "ask":
                is_download = message.get("download") is not None
                if is_download in self._tasks:
                    self._tasks[is_download].cancel()
                self._tasks[is_download] = asyncio.create_task(self._answer(message, VIEWS[message["view"]]))

    def _given(self, sent: Mapping[str, Any], view: View) -> Given:
        name, use = str(sent["name"]), str(sent["use"])
        if use not in ("", UNUSED, *view.form.uses):
            raise vh.OptionError(f"Say what {name} is for.")
        is_guessed = sent.get("isGuessed") is not False
        # Any other name must be of a file that this visitor sent, or it could be a path on the server.
        if name in EXAMPLES or use == UNUSED:
            return Given(name if name in EXAMPLES else "", use, is_guessed)
        source, version = self._locker.find(name)
        return Given(source, use, is_guessed, version)

    async def _send(self, message: dict[str, Any]) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):
            await self._socket.send_json(message)

    async def _answer(self, message: Mapping[str, Any], view: View) -> None:
        number, download = message.get("number"), message.get("download")

        async def tell(progress: Progress) -> None:
            await self._send({"number": number, "progress": progress.what, "share": progress.share})

        try:
            files = [self._given(each, view) for each in message["files"]]
            room = (_inches(message.get("width")), _inches(message.get("height")))
            ask = Ask(view.name, dict(message["settings"]), files, self._locker.folder, room, download)
            if (earlier := self._running.get(download is not None)) is not None:
                await asyncio.wait([earlier], timeout=_GRACE_SECONDS)
                earlier.cancel()
            work = self._running[download is not None] = asyncio.create_task(self._workers.reply(ask, tell))
            reply = await asyncio.shield(work)
        except vh.VerhulstError as error:
            reply = {"problem": problem(error, view)}
        except WorkerLostError:
            reply = {"problem": problem(vh.VerhulstError(_LOST), view)}
        await self._send({"number": number, "download": download} | reply)
