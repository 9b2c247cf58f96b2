"""Answers with a frame: one page of it, as JSON, CSV or Parquet."""

import json
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import polars as pl
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, Field

from .. import tables
from .errors import Failure
from .uploads import plain_name

_JSON_ROWS = 10_000
_MOST = 10**9
_MEDIA_TYPES: dict[tables.FileFormat, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
}


class JsonPage(BaseModel):
    """One page of a result."""

    total: int = Field(description="Rows in the whole result.")
    next: str | None = Field(description="The query string of the next page, if there is one.")
    rows: list[dict[str, Any]]


RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"model": JsonPage, "content": {_MEDIA_TYPES["csv"]: {}, _MEDIA_TYPES["parquet"]: {}}},
    "4XX": {"model": Failure},
    "5XX": {"model": Failure},
}
"""How the OpenAPI document describes a route that answers with a page."""


class Pager:
    """Called with a frame, and optionally a file name for it, gives the requested page."""

    def __init__(
        self, request: Request, form: tables.FileFormat | None, limit: int | None, offset: int
    ) -> None:
        accepted = request.headers.get("accept", "")
        fitting = (name for name, media in _MEDIA_TYPES.items() if media in accepted)
        self._form: tables.FileFormat = form or next(fitting, "json")
        # A file has no room to say that it is incomplete, so it is cut only on request.
        self._limit = limit or (_JSON_ROWS if self._form == "json" else _MOST)
        self._offset = offset
        self._request = request

    def __call__(self, frame: pl.DataFrame, name: str = "heliofit") -> Response:
        body = tables.encode(frame.slice(self._offset, self._limit), self._form)
        headers = {"X-Total-Count": str(frame.height), "Vary": "Accept"}
        following = None
        if (offset := self._offset + self._limit) < frame.height:
            kept = [
                pair for pair in self._request.query_params.multi_items() if pair[0] != "offset"
            ]
            following = f"?{urlencode([*kept, ('offset', offset)])}"
            headers["Link"] = f'<{following}>; rel="next"'
        if self._form == "json":
            head = json.dumps({"total": frame.height, "next": following})
            body = b'%s, "rows": %s}\n' % (head[:-1].encode(), body.rstrip())
        else:
            file = quote(f"{plain_name(name)}.{self._form}")
            headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{file}"
        return Response(body, headers=headers, media_type=_MEDIA_TYPES[self._form])


async def _pager(
    request: Request,
    form: Annotated[
        tables.FileFormat | None,
        Query(alias="format", description="Default: by the Accept header, else json."),
    ] = None,
    limit: Annotated[
        int | None, Query(ge=1, le=_MOST, description="Default: 10,000 in JSON, else all.")
    ] = None,
    offset: Annotated[int, Query(ge=0, le=_MOST, description="Rows to skip.")] = 0,
) -> Pager:
    return Pager(request, form, limit, offset)


Page = Annotated[Pager, Depends(_pager)]
