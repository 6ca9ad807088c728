"""The studio's routes. They serve its own page and are not a public interface."""

import json
import os
import socket
import sys
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any

import uvicorn
from pydantic import ValidationError
from pydantic_core import PydanticSerializationError, to_json, to_jsonable_python
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from camgeom.errors import DesignError
from camgeom.report.html import WEB
from camgeom.studio.actions import Actions, Answer
from camgeom.studio.document import Document
from camgeom.studio.guard import Guard
from camgeom.studio.messages import problems_of, reworded
from camgeom.studio.question import Question
from camgeom.text import readable

_OWN = Path(__file__).with_name("web")
_FILES = {f"/{path.name}": path for path in (*_OWN.iterdir(), *WEB.glob("drawing.*"))} | {"/": _OWN / "studio.html"}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def make_app(document: Document, port: int) -> Guard:
    own = Actions(document)
    actions = (own.start, own.gallery, own.evaluate, own.save, own.read, own.verify, own.download)
    routes = [Route(f"/api/{action.__name__}", _endpoint(action), methods=["POST"]) for action in actions]
    return Guard(Starlette(routes=[*routes, *(Route(address, _static) for address in _FILES)]), port)


def _static(request: Request) -> Response:
    path = _FILES[request.url.path]
    return Response(path.read_bytes(), media_type=_TYPES[path.suffix])


def _endpoint(action: Callable[[Question], Answer]) -> Callable[[Request], Awaitable[Response]]:
    async def answer(request: Request) -> Response:
        try:
            found = await run_in_threadpool(action, Question.model_validate_json(await request.body()))
        except ValidationError as error:
            if typed := [one["loc"] for one in error.errors() if one["type"] == "float_parsing"]:
                name = next(str(part) for part in reversed(typed[0]) if isinstance(part, str)).replace("center", "axis")
                return JSONResponse(
                    {"refused": [{"text": f"{name.capitalize()}: type a plain number such as 1.25, with no unit."}]}
                )
            return JSONResponse({"problems": [{"text": "The request is malformed or too long."}]}, 400)
        except DesignError as error:
            # A refusal is an ordinary answer, which a browser should not log as a failure.
            return Response(_as_json({"refused": problems_of(error)}), media_type="application/json")
        if isinstance(found, dict):
            return Response(_as_json(found), media_type="application/json")
        notes = json.dumps([*filter(None, map(reworded, found[1]))][:100])
        return Response(found[0], media_type="application/octet-stream", headers={"X-Notes": notes})

    return answer


def _as_json(answer: dict[str, Any]) -> bytes:
    try:
        return to_json(answer)
    except PydanticSerializationError:
        # The answer holds a file name with bytes that are not UTF-8.
        return readable(json.dumps(answer, ensure_ascii=False, default=to_jsonable_python)).encode()


def serve(document: Document, port: int, browser: bool, announce: Callable[[str], None]) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise DesignError(f"port {port} cannot be used ({error.strerror})", "Leave out --port.") from None
    # Accepted connections inherit this. Without it each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/"
    announce(address)
    # With no screen, Linux would start a text browser in this terminal.
    if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys()):
        Thread(target=webbrowser.open, args=[address], daemon=True).start()
    # An edit must be heard at once, though slow work is running in another thread.
    sys.setswitchinterval(0.0005)
    config = uvicorn.Config(
        make_app(document, port), log_level="warning", ws="none", lifespan="off", proxy_headers=False
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
