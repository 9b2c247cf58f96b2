"""The dashboard."""

from fastapi import FastAPI
from fastapi.responses import HTMLResponse

from ..api import Heliofit


def mount(app: FastAPI, heliofit: Heliofit) -> None:
    """Add the dashboard's pages to the service.

    They need no authentication of their own. `server.access.Gate` stands before every route: it
    lets a GET through if the caller may read, and a POST only with the token and from this
    origin. A browser asks for the token by itself, as the password, when a form is submitted.
    Pass `include_in_schema=False`, and hand uploads to `server.uploads.load`.
    """

    @app.get("/", include_in_schema=False)
    def home() -> HTMLResponse:
        return HTMLResponse('<!doctype html><title>heliofit</title><a href="docs">HTTP API</a>')
