"""The dashboard, and the report that holds the same pages in one file."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastapi import FastAPI

    from ..api import Heliofit


def mount(app: "FastAPI", heliofit: "Heliofit") -> None:
    """Add the dashboard's pages to the service, whose gate decides who may read and post."""
    from .routes import routes  # a report needs no web framework

    app.include_router(routes(heliofit), include_in_schema=False)
