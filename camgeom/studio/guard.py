"""Keeping other sites, and oversized requests, away from the studio."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from camgeom.support import caps

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """ASGI middleware that refuses foreign and oversized requests, and adds security headers to every response."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        self.hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        """Return the HTTP status and the message with which to refuse a request, or None to let it through."""
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        # A foreign Host reveals DNS rebinding, in which another site's name has been pointed at this machine.
        if host not in self.hosts:
            return 403, "The studio answers only at its own address."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The studio answers only its own page."
        if scope["method"] in ("GET", "HEAD"):
            return None
        # With a stated length the server reads no further, so the cap holds.
        if not headers.get("content-length", "").isdecimal() or "transfer-encoding" in headers:
            return 411, "A request must state its length."
        if int(headers["content-length"]) > caps.STUDIO_REQUEST_BYTES:
            return 413, "The request is too large."
        # A plain form on another site cannot send this type.
        if headers.get("content-type", "").partition(";")[0] != "application/json":
            return 415, "The studio takes JSON."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope)
        app = PlainTextResponse(refusal[1], refusal[0]) if refusal else self.app
        await app(scope, receive, send_with_headers)
