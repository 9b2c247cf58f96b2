"""Freezes the cleaned record as an edition, storing only what differs from the one before."""

import unicodedata
from datetime import UTC, datetime
from itertools import product
from typing import get_args

from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from ...sql.record import changes, editions, register
from ...sql.store import Store, query
from ..runs import Context, Run, counted, recorded

_LONGEST_NAME = 100
_REGISTER = (
    "station, name, latitude, longitude, altitude, climate, network, utc_offset, wind_height"
)


def require_free(store: Store, name: str) -> None:
    """Refuse a name that is blank, unprintable or taken, and a database with no measurements."""
    if odd := next((sign for sign in name if not sign.isprintable()), None):
        called = unicodedata.name(odd, "control character").lower()
        raise HeliofitError(
            f"An edition's name is one line that anyone can type, and {name!r} has a {called} "
            f"(U+{ord(odd):04X}). Put a plain space in its place, or leave it out."
        )
    if not name or name != name.strip() or len(name) > _LONGEST_NAME:
        raise HeliofitError(
            f"An edition's name is one line of 1 to {_LONGEST_NAME} characters, with no space at "
            f"either end, which {name!r} is not."
        )
    if when := store.value("select published_at from editions where edition = $name", name=name):
        raise HeliofitError(
            f"The edition {name!r} was published on {when:%Y-%m-%d}, and never changes. "
            "Give the new one another name."
        )
    if not any(store.value(f"select count(*) from kept.{table}") for table in get_args(Resolution)):
        raise HeliofitError("There is nothing to publish yet. `heliofit load FILE` stores data.")


def publish(context: Context, name: str, note: str) -> Run:
    """Store the record of every variable, its monthly totals and the register under this name."""
    store = context.store
    with recorded(context, "publish") as run:
        require_free(store, name)
        edition = store.next_id("kept.editions", "edition_id")
        store.execute(
            f"insert into kept.edition_stations select $edition, {_REGISTER} from kept.stations",
            edition=edition,
        )
        # This edition's register is among them, and earlier ones may hold stations that went.
        ids = store.read("select distinct station from kept.edition_stations order by 1")["station"]
        parts = list(product(editions.held(store), register.in_groups(ids.to_list())))
        for done, ((resolution, variable), some) in enumerate(parts, 1):
            store.execute(
                query("editions/store_values"),
                edition=edition, resolution=resolution, variable=variable,
                lowest=some[0], highest=some[-1],
            )  # fmt: skip
            context.progress("Publishing", done, len(parts))
        for variable in editions.SUMMED:
            store.execute(query("editions/store_months"), edition=edition, variable=variable)
        store.execute(
            query("editions/store_edition"),
            edition=edition, name=name, note=note, now=datetime.now(UTC),
            revision=changes.revision(store), run_id=run.run_id,
        )  # fmt: skip
        stored = store.value("select stored_values from editions where edition = $name", name=name)
        differing = ", in the months that differ from the edition before" if edition > 1 else ""
        run.summary = f"Published the edition {name!r}: {counted(stored, 'value')}{differing}."
    return run
