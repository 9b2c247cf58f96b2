"""Gives every failure the same shape."""

import json
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ...solar.errors import HeliofitError, NotFoundError, StoreError


class Problem(BaseModel):
    status: int
    message: str


class Failure(BaseModel):
    """The body of every response with a status of 400 or more."""

    error: Problem


def failure(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    body = json.dumps({"error": {"status": status, "message": message}})
    return Response(body, status, headers, "application/json")


def refusal(error: BaseException) -> Response:
    """The response that tells a caller about an error."""
    match error:
        case HTTPException():
            return failure(error.status_code, str(error.detail), error.headers)
        case RequestValidationError():
            faults = (f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
            return failure(HTTPStatus.UNPROCESSABLE_ENTITY, " ".join(faults))
        case ClientDisconnect():
            return failure(HTTPStatus.BAD_REQUEST, "The request was cut short.")
        case NotFoundError():
            return failure(HTTPStatus.NOT_FOUND, str(error))
        case StoreError() | OSError():
            return failure(HTTPStatus.SERVICE_UNAVAILABLE, str(error), {"Retry-After": "30"})
        case HeliofitError():
            return failure(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
    message = "An internal error. The service's log has it."
    return failure(HTTPStatus.INTERNAL_SERVER_ERROR, message, {"Connection": "close"})


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return refusal(error)

    expected = (HTTPException, RequestValidationError, ClientDisconnect, HeliofitError, OSError)
    for kind in (*expected, Exception):  # only the last is also logged
        app.add_exception_handler(kind, handle)
