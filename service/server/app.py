"""Puts the web application together."""

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry

from ...jobs.runs import version
from . import (
    errors,
    monitor,
    read_limits,
    routes_dashboard,
    routes_forms,
    routes_offered,
    routes_read,
    routes_sites,
    routes_write,
)
from .access import Gate
from .background import BackgroundJobs

_DESCRIPTION = (
    "Calibrated estimates of global solar radiation, in MJ/m². Writes and SQL need the token "
    "from the .token file beside the database; reads from another machine need it too."
)


def build(background: BackgroundJobs, token: str) -> FastAPI:
    app = FastAPIOffline(
        title="heliofit",
        version=version(),
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = background.database
    registry = CollectorRegistry()
    heliofit = background.api("http")
    # The gate checks the token. This only tells the OpenAPI document about it.
    documented = Depends(HTTPBearer(auto_error=False))
    limited = Depends(read_limits.dependency(background.settings.server))
    common = [documented, Depends(errors.refuse_unknown), limited]
    for routes in (routes_offered.routes, routes_read.routes, routes_write.routes):
        app.include_router(routes(heliofit), prefix="/api/v1", dependencies=common)
    app.include_router(monitor.routes(background, registry))
    for routes in (routes_dashboard.routes, routes_forms.routes, routes_sites.routes):
        app.include_router(routes(heliofit), include_in_schema=False, dependencies=[limited])
    errors.install(app)
    app.add_middleware(Gate, settings=background.settings.server, token=token)
    app.add_middleware(monitor.Stopwatch, registry=registry)
    return app
