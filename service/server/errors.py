"""Gives every failure the same shape."""

import json
import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ...solar.errors import HeliofitError, NotFoundError, StoreError

_OPTIONS = " Over HTTP an option is a parameter: --date-format X is date_format=X."


class Problem(BaseModel):
    status: int
    message: str


class Failure(BaseModel):
    """The body of every response with a status of 400 or more."""

    error: Problem


def failure(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    body = json.dumps({"error": {"status": status, "message": message}})
    return Response(body, status, headers, "application/json")


def names_an_option(message: str) -> bool:
    """Whether an error's advice is worded for the command line."""
    return bool(re.search(r"(?<![\w-])--[a-z]", message))


def _complaint(invalid: Mapping[str, Any]) -> str:
    reason = "Write a date as YYYY-MM-DD" if invalid["type"].startswith("date_") else invalid["msg"]
    return f"{invalid['loc'][-1]}: {reason}."


def refusal(error: BaseException) -> Response:
    """The response that tells a caller about an error."""
    match error:
        case HTTPException():
            hint = ". /docs lists the routes." if error.detail == "Not Found" else ""
            return failure(error.status_code, f"{error.detail}{hint}", error.headers)
        case RequestValidationError():
            return failure(
                HTTPStatus.UNPROCESSABLE_ENTITY, " ".join(map(_complaint, error.errors()))
            )
        case ClientDisconnect():
            return failure(HTTPStatus.BAD_REQUEST, "The request was cut short.")
        case NotFoundError():
            return failure(HTTPStatus.NOT_FOUND, str(error))
        case StoreError() | OSError():
            return failure(HTTPStatus.SERVICE_UNAVAILABLE, str(error), {"Retry-After": "30"})
        case HeliofitError():
            hint = _OPTIONS if names_an_option(str(error)) else ""
            return failure(HTTPStatus.UNPROCESSABLE_ENTITY, f"{error}{hint}")
    message = "An internal error. The service's log has it."
    return failure(HTTPStatus.INTERNAL_SERVER_ERROR, message, {"Connection": "close"})


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return refusal(error)

    expected = (HTTPException, RequestValidationError, ClientDisconnect, HeliofitError, OSError)
    for kind in (*expected, Exception):  # only the last is also logged
        app.add_exception_handler(kind, handle)
