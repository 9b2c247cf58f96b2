"""Reads the models that part each station's global radiation into diffuse and direct."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ...solar.hourly import diffuse
from ...solar.hourly.diffuse import DiffuseFit
from ...solar.hourly.hourly_shapes import Band
from ..store import Store, query
from .editions import Edition


def in_use(
    store: Store, stations: Sequence[str], edition: Edition | None
) -> dict[str, dict[str, DiffuseFit]]:
    """Return each station's own fits, else the shipped ones: today's, or an edition's."""
    made_by = edition.published_at if edition else datetime.max.replace(tzinfo=UTC)
    found = {station: dict(diffuse.shipped()) for station in stations}
    rows = store.read(query("record/diffuse_fits"), stations=list(stations), made_by=made_by)
    for station, fit_id, model, coefficients, band in rows.iter_rows():
        found[station][model] = DiffuseFit(model, np.array(coefficients), Band(*band), fit_id)
    return found
