"""Let only the holder of the token in, and nothing that another web site has sent."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from http import HTTPStatus
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pickwise.pipelines.web.refusals import refusal
from pickwise.warehouse.errors import Fault
from pickwise.warehouse.files import MOST_BYTES, MOST_DOCUMENT_BYTES

READING_METHODS = ("GET", "HEAD")
UPLOADS = "/api/files/"
PROTECTING_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

UNKNOWN_HOST = Fault(
    "this server does not go by that name", "Use its own address, or start it with --allow-host."
)
FOREIGN_ORIGIN = Fault("this request does not come from pickwise's own page", "Use that page.")
NO_TOKEN = Fault(
    "the token is missing, or is not this server's",
    "Open the address that `pickwise serve` has printed. "
    "A program sends the token as `Authorization: Bearer TOKEN`.",
)


@dataclass(frozen=True)
class Access:
    """Who may use the server, and under which names."""

    token: str
    port: int
    names: Collection[str] = ()  # besides localhost, in lower case
    is_on_network: bool = False

    @property
    def cookie(self) -> str:
        """Its name. A browser shares cookies among the ports of one host."""
        return f"pickwise-{self.port}"

    def is_token(self, given: str | None) -> bool:
        """The comparison takes the same time wherever the two differ."""
        return secrets.compare_digest((given or "").encode(errors="replace"), self.token.encode())

    def is_our_host(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, but it owns no bare address."""
        name = _name_in(f"//{host}")
        try:
            return ip_address(name).is_loopback or self.is_on_network
        except ValueError:
            return name == "localhost" or name in self.names

    def is_our_origin(self, origin: str, host: str) -> bool:
        """A proxy may have put its own Host in place of the browser's."""
        behind_proxy = (f"https://{name}" for name in self.names)
        return origin.lower() in (f"http://{host}", f"https://{host}", *behind_proxy)


class Guard:
    """Stands before every route, also those of the scripts and of the OpenAPI description."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app = app
        self.access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request that may not pass. No other kind of connection is served."""
        if scope["type"] != "http":
            return

        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(PROTECTING_HEADERS)
            await send(message)

        request = Request(scope)
        answer = self._answer_in_place(request) or self.app
        await answer(scope, _limited(request, receive), send_protected)

    def _answer_in_place(self, request: Request) -> Response | None:
        access = self.access
        host = request.headers.get("host", "").lower()
        origin = request.headers.get("origin")
        only_reads = request.method in READING_METHODS
        if not access.is_our_host(host):
            return refusal(request, HTTPStatus.FORBIDDEN, [UNKNOWN_HOST])
        if origin is not None and not access.is_our_origin(origin, host):
            return refusal(request, HTTPStatus.FORBIDDEN, [FOREIGN_ORIGIN])

        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and access.is_token(bearer):
            return None
        if only_reads and access.is_token(request.query_params.get("token")):
            return self._sign_in(request)
        if not access.is_token(request.cookies.get(access.cookie)):
            challenge = {"WWW-Authenticate": "Bearer"}
            return refusal(request, HTTPStatus.UNAUTHORIZED, [NO_TOKEN], challenge)
        if origin is None and not only_reads:  # a browser sends the cookie on anyone's behalf
            return refusal(request, HTTPStatus.FORBIDDEN, [FOREIGN_ORIGIN])
        return None

    def _sign_in(self, request: Request) -> Response:
        """The token moves to a cookie, and so out of the address bar and off printed pages."""
        address = request.url.remove_query_params("token")
        path = "/" + address.path.lstrip("/\\")  # two slashes would name another host
        target = f"{path}?{address.query}" if address.query else path
        response = RedirectResponse(target, HTTPStatus.SEE_OTHER)
        is_secure = request.headers.get("x-forwarded-proto") == "https"
        response.set_cookie(
            self.access.cookie, self.access.token, httponly=True, samesite="lax", secure=is_secure
        )
        return response


def _name_in(address: str) -> str:
    try:
        parts = urlsplit(address)
        return "" if parts.username is not None else parts.hostname or ""
    except ValueError:
        return ""


def _limited(request: Request, receive: Receive) -> Receive:
    """Refuse a body over the reader's limit: by the size that it declares, or as it comes."""
    most_bytes = MOST_BYTES if request.scope["path"].startswith(UPLOADS) else MOST_DOCUMENT_BYTES
    too_large = HTTPException(
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        f"this has over {most_bytes:,} bytes, which is the limit",
    )
    declared = request.headers.get("content-length", "")
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if declared.isdecimal() and int(declared) > most_bytes:
            raise too_large
        message = await receive()
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise too_large
        return message

    return receive_within_limit
