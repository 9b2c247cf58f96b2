"""Answers a request with one of the dashboard's pages."""

from collections.abc import Callable

from fastapi.responses import HTMLResponse

from ...jobs.runs import Context
from ..api import Heliofit
from ..dashboard import pages, rendering

LINKS = rendering.Links()
_HEADERS = {"Content-Security-Policy": rendering.policy("'self'"), "Cache-Control": "no-store"}


def html(template: str, status: int = 200, **values: object) -> HTMLResponse:
    stamp = f"{max(file.stat().st_mtime for file in rendering.assets().values()):.0f}"
    text = rendering.render(template, links=LINKS, stamp=stamp, **values)
    return HTMLResponse(text, status, _HEADERS)


def shown(heliofit: Heliofit, gather: Callable[[Context], pages.Page]) -> HTMLResponse:
    with heliofit._opened(write=False) as context:
        return html("served", page=gather(context), database=heliofit.path.name)
