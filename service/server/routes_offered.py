"""The routes that the methods of the Python API declare for themselves."""

import inspect
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from ..api import Heliofit
from ..parameters import OFFERS, Offer, plain_type
from .paging import RESPONSES, Page


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["tables"], responses=RESPONSES)
    for offer in OFFERS:
        if offer.route:
            name = offer.method.__name__
            router.get(offer.route, name=name, description=offer.summary)(_route(heliofit, offer))
    return router


def _route(heliofit: Heliofit, offer: Offer) -> Any:
    def route(*, page: Page, **given: Any) -> Response:
        name = (offer.route or "").strip("/").replace("/", "-")
        return page(offer.method(heliofit, **given), name)

    parameters = [inspect.signature(route).parameters["page"]]
    for parameter in offer.parameters:
        kind, option = plain_type(parameter, date)
        query = Query(alias=option.name or None, description=option.help)
        own = parameter.replace(annotation=Annotated[kind, query])
        parameters.append(own.replace(kind=parameter.KEYWORD_ONLY))
    route.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return route
