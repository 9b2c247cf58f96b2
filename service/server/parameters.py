"""Refuses a query parameter that its route does not have.

FastAPI would ignore it, and a misspelt `as_of` or `dry_run` would get a plausible, wrong answer.
"""

from collections.abc import Iterator

from fastapi import Request
from fastapi.dependencies.models import Dependant

from ...solar.errors import HeliofitError


def _declared(dependant: Dependant) -> Iterator[str]:
    yield from (field.alias for field in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _declared(inner)


async def refuse_unknown(request: Request) -> None:
    known = list(_declared(request.scope["route"].dependant))
    if unknown := [name for name in request.query_params if name not in known]:
        raise HeliofitError(f"There is no parameter {unknown[0]!r} here, only {', '.join(known)}.")
