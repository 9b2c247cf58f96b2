"""Answers with a frame: one page of it, in the format that the caller asks for."""

import json
from dataclasses import dataclass, replace
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import polars as pl
import polars.selectors as cs
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, Field

from ...solar.errors import HeliofitError
from .. import formats
from ..formats import FORMATS, Content
from .errors import Failure
from .uploads import plain_name

_JSON_ROWS = 10_000
_MOST = 10**9
_MOST_TABLE_CELLS = 5_000_000
_MOST_NESTED = 20_000_000  # bytes


class JsonPage(BaseModel):
    """One page of a result."""

    total: int = Field(description="Rows in the whole result.")
    next: str | None = Field(description="The query string of the next page, if there is one.")
    rows: list[dict[str, Any]]


RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"model": JsonPage, "content": {form.media_type: {} for form in FORMATS.values()}},
    "4XX": {"model": Failure},
    "5XX": {"model": Failure},
}
"""How the OpenAPI document describes a route that answers with a page."""


_FORMAT = Query(alias="format", description="Default: by the Accept header, else json.")


def _require_affordable(rows: pl.DataFrame, form: str) -> None:
    """Refuse a page that would take many times its size as Python objects on its way to text."""
    vast_table = form == "table" and rows.height * rows.width > _MOST_TABLE_CELLS
    awkward = rows.select(cs.nested() | cs.binary())
    if vast_table or (form not in ("json", "parquet") and awkward.estimated_size() > _MOST_NESTED):
        raise HeliofitError(
            f"The result is too large to send as {form}. Ask for parquet or json, or set `limit`."
        )


def attachment(name: str, ending: str) -> dict[str, str]:
    """Return the header that makes a browser save a response under this name."""
    file = quote(plain_name(name) + ending)
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{file}"}


@dataclass(frozen=True)
class Pager:
    """A request's choice of format and page. Calling it with a result gives the response."""

    request: Request
    form: Annotated[formats.FormatName | None, _FORMAT] = None
    limit: Annotated[
        int | None, Query(ge=1, le=_MOST, description="Default: 10,000 in JSON, else all.")
    ] = None
    offset: Annotated[int, Query(ge=0, le=_MOST, description="Rows to skip.")] = 0

    def _format(self, *, export: bool) -> formats.OutputFormat:
        accepted = self.request.headers.get("accept", "")
        fitting = (n for n in formats.offered(export=export) if FORMATS[n].media_type in accepted)
        return FORMATS[self.form or next(fitting, "json")]

    def _size(self, form: formats.OutputFormat) -> int:
        # A file has no room to say that it is incomplete, so it is cut only on request.
        return self.limit or (_JSON_ROWS if form.name == "json" else _MOST)

    @property
    def size(self) -> int:
        """The most rows that a page of a table has."""
        return self._size(self._format(export=False))

    def __call__(
        self, result: pl.DataFrame | Content, name: str, total: int | None = None
    ) -> Response:
        """Answer with the page of a result. Given the `total` of rows, the result is the page."""
        content = result if isinstance(result, Content) else Content(result, tidy=False)
        form, rows = self._format(export=content.stations is not None), content.rows
        limit = self._size(form)
        if total is None:
            total, rows = rows.height, rows.slice(self.offset, limit)
        _require_affordable(rows, form.name)
        body = form.encode(replace(content, rows=rows))
        headers = {"X-Total-Count": str(total), "Vary": "Accept"}
        following = None
        if self.offset + limit < total:
            others = [p for p in self.request.query_params.multi_items() if p[0] != "offset"]
            following = f"?{urlencode([*others, ('offset', self.offset + limit)])}"
            headers["Link"] = f'<{following}>; rel="next"'
        if form.name == "json":
            head = json.dumps({"total": total, "next": following})
            body = b'%s, "rows": %s}\n' % (head[:-1].encode(), body.rstrip())
        else:
            headers |= attachment(form.stem(content, name), form.ending)
        return Response(body, headers=headers, media_type=form.media_type)


@dataclass(frozen=True)
class ExportPager(Pager):
    """A pager that also offers the formats which only an export can have."""

    form: Annotated[formats.ExportFormatName | None, _FORMAT] = None


Page = Annotated[Pager, Depends()]
