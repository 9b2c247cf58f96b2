"""Receives a request's table as a private file."""

import errno
import os
import re
import shutil
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import IO, Annotated, Any

import polars as pl
from fastapi import Depends, Query, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from ...jobs.runs import counted
from ...solar.errors import HeliofitError
from ...sql.file_connection import shared

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³])(\.|$)", re.IGNORECASE)
_FILE = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "A file as it is or as the form field `file`, or rows as JSON.",
        "content": {
            "multipart/form-data": {"schema": _FORM},
            "application/octet-stream": {"schema": _FILE},
            "application/json": {"schema": {"type": "array", "items": {"type": "object"}}},
        },
    }
}
"""How the OpenAPI document describes the body of a route that takes an `Upload`."""


def plain_name(text: str) -> str:
    """Turn a user's text into a file name that is not hidden and leads to no other folder."""
    name = re.sub(r"[^\w.-]+", "_", text).lstrip(".-_")
    name = name.encode()[-150:].decode(errors="ignore").rstrip(".") or "upload"
    return f"_{name}" if sys.platform == "win32" and _WINDOWS_DEVICE.match(name) else name


def _place(folder: str, name: str | None) -> Path:
    """Return a path with the caller's file name, in which some agencies put the station id."""
    return Path(folder, plain_name(re.split(r"[/\\]", name or "")[-1]))


@contextmanager
def _noting_a_full_disk(request: Request) -> Iterator[None]:
    """Let `/health` know if the temporary folder has no room for a request's body."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            size = request.headers.get("content-length", "")
            failed = shared(request.app.state.database).failed_writes
            failed.note(Path(gettempdir()), int(size) if size.isdecimal() else 0)
        raise


def _save(content: IO[bytes], file: Path) -> None:
    with file.open("wb") as target:
        shutil.copyfileobj(content, target)


@contextmanager
def _private_folder() -> Iterator[str]:
    """Make a temporary folder, and keep its path out of the errors raised in the block."""
    with TemporaryDirectory(prefix="heliofit-upload-", ignore_cleanup_errors=True) as folder:
        try:
            yield folder
        except HeliofitError as error:
            error.args = (str(error).replace(folder + os.sep, ""),)
            raise


@contextmanager
def saved(part: UploadFile) -> Iterator[Path]:
    """Save a form's file as a private one, which lasts as long as the block."""
    with _private_folder() as folder:
        _save(part.file, file := _place(folder, part.filename))
        yield file


def require_loaded(results: pl.DataFrame) -> pl.DataFrame:
    """Return the results of a load, or raise if a table failed or all were skipped."""
    failed = results.filter(status="failed")
    if failed.is_empty() and set(results["status"]) == {"skipped"}:
        failed = results
    if failed.height:
        lines = [f"{file}: {why}" for file, why in failed.select("file", "message").iter_rows()]
        if others := results.filter(status="loaded").height:
            lines.append(f"The {counted(others, 'other table')} in it could be loaded.")
        raise HeliofitError("\n".join(lines))
    return results


async def _received(
    request: Request,
    name: Annotated[str | None, Query(description="The file's name, for the record.")] = None,
) -> AsyncIterator[Path]:
    kind = request.headers.get("content-type", "").lower()
    with _noting_a_full_disk(request), _private_folder() as folder:
        if kind.startswith("multipart/form-data"):
            async with request.form(max_files=1) as form:
                if not isinstance(part := form.get("file"), UploadFile):
                    raise HeliofitError("The form needs one file, in a field named `file`.")
                file = _place(folder, name or part.filename)
                await run_in_threadpool(_save, part.file, file)
        else:
            with (file := _place(folder, name)).open("wb") as target:
                async for chunk in request.stream():
                    target.write(chunk)
        yield file


Upload = Annotated[Path, Depends(_received)]
"""The request's table as a private file, which lasts as long as the request."""
