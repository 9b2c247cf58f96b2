"""Refuses unknown parameters, and answers every failure as JSON or, for a browser, as a page."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from ...jobs.runs import describe
from ...solar.errors import HeliofitError, NotFoundError, OutOfMemoryError, StoreError
from . import page_responses

_OPTIONS = " Over HTTP an option is a parameter: --date-format X is date_format=X."
_FOR_PROGRAMS = ("/api/", "/health", "/metrics", "/openapi.json")
_ON_A_PAGE = {
    401: "This needs a password: the token in the `.token` file beside the database. Any user name "
    "will do.",
    404: "There is no page at this address.",
    405: "This address only takes a form. Go back, and send it from there.",
}


class Problem(BaseModel):
    status: int
    message: str


class Failure(BaseModel):
    """The body of every response with a status of 400 or more."""

    error: Problem


def names_an_option(message: str) -> bool:
    """Return whether an error's advice is worded for the command line."""
    return bool(re.search(r"(?<![\w-])--[a-z]", message))


def _complaint(invalid: Mapping[str, Any]) -> str:
    reason = "Write a date as YYYY-MM-DD" if invalid["type"].startswith("date_") else invalid["msg"]
    return f"{invalid['loc'][-1]}: {reason}."


def explain(error: BaseException) -> tuple[int, str, Mapping[str, str] | None]:
    """Return the status, the message and the headers that tell a caller about an error."""
    match error:
        case HTTPException():
            hint = ". /docs lists the routes." if error.detail == "Not Found" else ""
            return error.status_code, f"{error.detail}{hint}", error.headers
        case RequestValidationError():
            return 422, " ".join(map(_complaint, error.errors())), None
        case ClientDisconnect():
            return 400, "The request was cut short.", None
        case NotFoundError():
            return 404, str(error), None
        case MemoryError():
            return 503, OutOfMemoryError.ADVICE, {"Retry-After": "30"}
        case StoreError() | OSError():
            return 503, describe(error), {"Retry-After": "30"}
        case HeliofitError():
            return 422, f"{error}{_OPTIONS if names_an_option(str(error)) else ''}", None
    return 500, "An internal error. The service's log has it.", {"Connection": "close"}


def _page_message(error: BaseException) -> str:
    match error:
        case HTTPException() if error.status_code in _ON_A_PAGE:
            return _ON_A_PAGE[error.status_code]
        case RequestValidationError():
            names = " or ".join(f"“{invalid['loc'][-1]}”" for invalid in error.errors())
            return f"The address or the form has no usable {names}."
        case HeliofitError():
            return str(error)
    return explain(error)[1]


def refusal(error: BaseException, scope: Scope) -> Response:
    """Return the response for an error: a page for a browser and for the dashboard, else JSON."""
    status, message, headers = explain(error)
    request = Request(scope)
    browser = "text/html" in request.headers.get("accept", "")
    if not scope["path"].startswith(_FOR_PROGRAMS) and (browser or "endpoint" in scope):
        root = "../" * (scope["path"].count("/") - 1) or "./"
        page = page_responses.html("problem", status, message=_page_message(error), root=root)
        page.headers.update(headers or {})
        return page
    body = json.dumps({"error": {"status": status, "message": message}})
    return Response(body, status, headers, "application/json")


def install(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return refusal(error, request.scope)

    expected = (HTTPException, RequestValidationError, ClientDisconnect, HeliofitError, OSError)
    for kind in (*expected, Exception):  # only the last is also logged
        app.add_exception_handler(kind, handle)


def _declared(dependant: Dependant) -> Iterator[str]:
    yield from (field.alias for field in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _declared(inner)


async def refuse_unknown(request: Request) -> None:
    """Refuse a parameter that the route lacks, which FastAPI would ignore, misspelt or not."""
    known = list(_declared(request.scope["route"].dependant))
    if unknown := [name for name in request.query_params if name not in known]:
        raise HeliofitError(f"There is no parameter {unknown[0]!r} here, only {', '.join(known)}.")
