"""Who may ask: this machine's browser, at the address that was printed."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "font-src data:; connect-src 'self'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",  # The address holds the token.
    "cache-control": "no-store",
}


class Guard:
    """The token is the first part of every path. A cookie would go to every other port of this machine too."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.token = app, token.encode()
        self.hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self.hosts |= {"127.0.0.1", "localhost"} if port == 80 else set()

    def refusal(self, scope: Scope) -> str:
        headers, given = Headers(scope=scope), scope["path"].removeprefix("/").partition("/")[0]
        hosts = headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self.hosts:
            return "The workbench answers only at 127.0.0.1."
        if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return "The workbench answers only its own pages."
        if not secrets.compare_digest(given.encode(errors="replace"), self.token):
            return "This address lacks the token. Open the one that `betaphi serve` printed."
        return ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self.refusal(scope)
        await (PlainTextResponse(refusal, 403) if refusal else self.app)(scope, receive, with_headers)
