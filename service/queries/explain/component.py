"""How an estimated component of radiation follows from the global radiation."""

from collections.abc import Iterator

from ....jobs.periods import end_of
from ....solar.hourly.plane import Plane
from ....solar.variables import COMPONENTS, DIFFUSE, DIRECT, RADIATION
from ....sql.store import Store
from .. import components, place_record
from .part import Part, Row


def parts(store: Store, station: str, variable: str, plane: Plane, day: Row) -> Iterator[Part]:
    """Yield the steps to the value that an export gives. There are none if it gives no value."""
    if variable not in COMPONENTS:
        return
    first, monthly = day["date"], day["resolution"] == "monthly"
    last = end_of(first, "month") if monthly else first
    (record,) = place_record.read(store, [station], (first, last), None, from_months=monthly)
    found = {
        name: components.at_resolution(record, name, plane, day["resolution"])
        .drop_nulls("value")
        .filter(date=first)
        for name in {RADIATION, DIFFUSE, variable}
    }
    if any(rows.is_empty() for rows in found.values()):
        return
    total, diffuse, own = (found[n].row(0, named=True) for n in (RADIATION, DIFFUSE, variable))
    words = f"Its source is {total['source']}. `explain` traces it as a variable of its own."
    yield Part("component", RADIATION, total["value"], words)
    yield _parting(own, diffuse["value"])
    rest = own["value"] - total["value"]
    if variable == DIFFUSE:
        yield Part("component", "beam", rest, "The beam on the horizontal is taken off.")
    elif variable == DIRECT:
        yield Part("component", DIFFUSE, -diffuse["value"], "The diffuse radiation is taken off.")
        words = "Each hour's beam is divided by the cosine of the sun's zenith angle."
        yield Part("component", "beam", rest + diffuse["value"], words)
    else:
        words = "The Perez model of pvlib carries each hour's components over to the plane."
        yield Part("component", "plane", rest, words)


def _parting(own: Row, diffuse: float) -> Part:
    """Return what parted the global radiation: a model's fit, or a measured component."""
    gives = f"{diffuse:.3f} MJ/m² of diffuse radiation."
    if own["model"] is None:
        return Part("fill", "components", None, f"A measured component gives {gives}")
    whose = "the shipped coefficients" if own["fit_id"] is None else "the station's own fit"
    words = f"With {whose}, the model of the diffuse share gives {gives}"
    return Part("fit", own["model"], None, words, fit_id=own["fit_id"])
