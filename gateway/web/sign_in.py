"""Trading the token for a cookie."""

import time
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.types import Receive, Scope, Send

from gateway.web.guard import SIGN_IN_S, Token
from gateway.web.render import render


async def ask_for_token(scope: Scope, receive: Receive, send: Send) -> None:
    """At the address that was asked for, so that a link from an alert survives signing in."""
    back = scope["path"][1:] if scope["method"] == "GET" else ""
    await _form(Request(scope), back, is_wrong=False)(scope, receive, send)


def sign_in_routes(token: Token) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/sign-in")
    def form(request: Request) -> Response:
        return _form(request, "", is_wrong=False)

    @router.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        fields = parse_qs((await request.body()).decode(errors="replace"))
        given, back = (fields.get(name, [""])[0] for name in ("token", "back"))
        if not token.matches(given):
            return _form(request, back, is_wrong=True)
        is_a_page = all(part.isalnum() for part in back.split("/"))
        response = RedirectResponse(f"./{back if is_a_page else ''}", 303)
        _set_cookie(request, response, token.cookie(int(time.time()) + SIGN_IN_S), SIGN_IN_S)
        return response

    @router.post("/sign-out")
    def sign_out(request: Request) -> Response:
        response = RedirectResponse("./", 303)
        _set_cookie(request, response, "", 0)
        return response

    def _set_cookie(request: Request, response: Response, value: str, age_s: int) -> None:
        # With no path it belongs to the folder that we are served under, whatever a proxy adds.
        is_tls = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(
            token.cookie_name, value, age_s, path=None, secure=is_tls, httponly=True, samesite="lax"
        )

    return router


def _form(request: Request, back: str, *, is_wrong: bool) -> Response:
    response = render(request, "sign_in.html", 401, back=back, is_wrong=is_wrong)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response
