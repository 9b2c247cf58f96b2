"""The routes that the methods of the Python API declare for themselves."""

import inspect
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from ..api import Heliofit
from ..parameters import NETWORK, OFFERS, ONE_STATION, Document, Offer, chooses_stations, plain_type
from .paging import RESPONSES, Page, Pager, attachment

_PAGE = inspect.Parameter("page", inspect.Parameter.KEYWORD_ONLY, annotation=Page)


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["tables"], responses=RESPONSES)
    for offer in OFFERS:
        if path := offer.route:
            short = path.removeprefix(ONE_STATION)
            route, name = (
                _route(heliofit, offer, short, single=short != path),
                offer.method.__name__,
            )
            router.get(short, name=name, description=offer.summary)(route)
            if short != path:  # the short path serves ids that clients would alter, such as `..`
                router.get(path, name=f"station_{name}", description=offer.summary)(route)
            if document := offer.document:
                router.get(
                    short + document.ending,
                    name=f"{name}_file",
                    description=offer.summary,
                    responses={200: {"content": {document.media_type: {}}}},
                    response_class=Response,
                )(_route(heliofit, offer, short, single=short != path, document=document))
    return router


def _route(
    heliofit: Heliofit, offer: Offer, path: str, *, single: bool, document: Document | None = None
) -> Any:
    networks = [NETWORK] if not single and any(map(chooses_stations, offer.parameters)) else []

    def route(**given: Any) -> Response:
        name = path.strip("/").replace("/", "-") + (f"-{given['station']}" if single else "")
        if networks:
            asked = given["station"], given.pop("network"), given.get("edition")
            given["station"] = heliofit._with_networks(*asked)
        if offer.admit:
            offer.admit(heliofit, given)
        if document:
            headers = None if document.ending == ".html" else attachment(name, document.ending)
            return Response(
                document.make(heliofit, **given)[1](), 200, headers, document.media_type
            )
        page: Pager = given.pop("page")
        if offer.paged and (found := offer.paged(heliofit, given, page.offset, page.size)):
            return page(found[0], name, total=found[1])
        return page(offer.method(heliofit, **given), name)

    parameters = [] if document else [_PAGE]
    for parameter in [*offer.parameters, *networks]:
        kind, option = plain_type(parameter, date)
        if option.local:
            continue
        query = Query(alias=option.name or None, description=option.help)
        own = parameter.replace(annotation=Annotated[kind, query], kind=parameter.KEYWORD_ONLY)
        if single and own.name == "station":
            own = own.replace(annotation=str, default=own.empty)
        parameters.append(own)
    route.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return route
