"""What the dashboard's forms do. Each leads on to a page, so that reloading repeats nothing."""

import hashlib
import secrets
import threading
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Annotated, Literal

import polars as pl
from cachetools import LRUCache
from fastapi import APIRouter, Depends, Form, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from starlette.datastructures import UploadFile as FormFile

from ...jobs.load import registration
from ...solar.errors import HeliofitError, NotFoundError, StoreError
from ..api import Heliofit
from ..dashboard import resolution_form, upload_form
from ..dashboard.loads import ListPage, LoadsPage
from . import page_responses, uploads

_REMEMBERED = 64  # forms, and results of uploads
RowId = Annotated[int, Form(ge=0, lt=2**31)]


async def _digest(request: Request) -> str:
    """Return what tells one sending of a form from another. Each page's forms have a new `once`."""
    form = await request.form()
    digest = hashlib.sha256(b"" if "once" in form else secrets.token_bytes())
    for name, value in form.multi_items():
        if isinstance(value, FormFile):
            digest.update(f"{name}={value.filename}".encode(errors="replace"))
            while block := await value.read(2**20):
                digest.update(block)
            await value.seek(0)
        else:
            digest.update(f"{name}={value!r}".encode(errors="replace"))
    return digest.hexdigest()


async def _texts(request: Request) -> dict[str, str]:
    return {name: text for name, text in (await request.form()).items() if isinstance(text, str)}


Sending = Annotated[str, Depends(_digest)]


class Forms:
    """Carries out forms one at a time, and remembers the latest."""

    def __init__(self, heliofit: Heliofit) -> None:
        self._heliofit, self._lock = heliofit, threading.Lock()
        self._led_to = LRUCache[str, str](_REMEMBERED)
        self._results = LRUCache[str, pl.DataFrame | ListPage](_REMEMBERED)

    def once(self, sending: str, act: Callable[[], str]) -> Response:
        """Act, and lead to the address that this gives. A second click only leads there too."""
        with self._lock:
            if sending not in self._led_to:
                self._led_to[sending] = act()
            return RedirectResponse(self._led_to[sending], 303)

    def upload(self, key: str, file: UploadFile, form: dict[str, str], *, is_list: bool) -> str:
        options = upload_form.options(form, of_a_list=is_list)
        with uploads.saved(file) as path:
            if is_list:
                with self._heliofit._opened(write=True):
                    before = self._heliofit.stations()
                    rows = self._heliofit.import_stations(path, **options)
                earlier = before.join(rows.filter(status="changed"), on="station", how="semi")
                self._results[key] = ListPage(key, path.name, rows, earlier)
            else:
                rows = self._heliofit.load(path, name=path.name, station_overrules=False, **options)
                if not rows["status"].is_in(["loaded", "unchanged"]).any():
                    uploads.require_loaded(rows)
                self._results[key] = rows
        return f"uploaded?key={key}"

    def result(self, key: str) -> pl.DataFrame | ListPage:
        if (result := self._results.get(key)) is None:
            raise NotFoundError("That upload's result is gone. “Jobs and loads” lists what it did.")
        return result

    def undo_loads(self, first: int, last: int) -> str:
        with self._heliofit._opened(write=True) as context:
            loads = LoadsPage(context, first, last).loads.filter(status="loaded")
            for load_id in loads["load_id"].sort(descending=True):
                self._heliofit.undo_load(load_id)
        return f"load?id={first}&last={last}"

    def undo_list(self, key: str) -> str:
        if isinstance(page := self.result(key), ListPage):
            with self._heliofit._opened(write=True) as context:
                if page.earlier.height:
                    registration.put_back(context, page.earlier)
                new = page.rows.filter(status="new").join(self._heliofit.stations(), on="station")
                for station in new["station"]:
                    self._heliofit.remove_station(station)
            del self._results[key]
        return "jobs#runs"


def routes(heliofit: Heliofit) -> APIRouter:
    router, forms = APIRouter(), Forms(heliofit)

    @router.post("/upload")
    def upload(
        sending: Sending,
        form: Annotated[dict[str, str], Depends(_texts)],
        file: UploadFile,
        holds: Annotated[Literal["measurements", "stations"], Form()] = "measurements",
    ) -> Response:
        act = partial(forms.upload, sending, file, form, is_list=holds == "stations")
        try:
            return forms.once(sending, act)
        except StoreError:
            raise
        except HeliofitError as error:
            return page_responses.html("problem", 422, message=str(error), root="./", form=form)

    @router.get("/uploaded")
    def uploaded(key: str) -> Response:
        result = forms.result(key)
        if isinstance(result, ListPage):
            return page_responses.shown(heliofit, lambda _: result)
        ids, skipped = result["load_id"].drop_nulls(), result.filter(status="skipped").to_dicts()
        return page_responses.shown(
            heliofit, lambda context: LoadsPage(context, min(ids), max(ids), skipped)
        )

    @router.post("/undo")
    def undo(sending: Sending, first: RowId, last: RowId) -> Response:
        return forms.once(sending, partial(forms.undo_loads, first, last))

    @router.post("/undo-list")
    def undo_list(sending: Sending, key: Annotated[str, Form()]) -> Response:
        return forms.once(sending, partial(forms.undo_list, key))

    @router.post("/dismiss")
    def dismiss(loads: Annotated[list[int], Form(alias="load")]) -> Response:
        for load_id in loads:
            heliofit.dismiss_load(load_id)
        return RedirectResponse("./", 303)

    @router.post("/resolve")
    def resolve(
        sending: Sending,
        event: RowId,
        verdict: Annotated[resolution_form.OfferedResolution, Form()],
        until: Annotated[date | None, Form()] = None,
        factor: Annotated[float | None, Form()] = None,
        reason: Annotated[str, Form(max_length=10_000)] = "",
    ) -> Response:
        def act() -> str:
            arguments = resolution_form.arguments(verdict, until, factor)
            heliofit.resolve_drift(event, reason=reason.strip(), **arguments)
            station = heliofit.drift_events().filter(event_id=event)["station"].item()
            return f"{page_responses.LINKS.station(station)}#event-{event}"

        return forms.once(sending, act)

    return router
