"""Writes the station register, from station lists and from what loaded files say."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from ...readers.detect.headers import PLACE_ROLES, POSITION, squeezed
from ...readers.station_history import FAR
from ...readers.station_names import StationNames
from ...readers.stations import StationList
from ...solar.errors import HeliofitError
from ...solar.site import Site
from ...sql.record import register
from ...sql.record.extents import extents_at
from ...sql.store import Store, query
from ..rows import derive
from ..runs import Context, counted, recorded

_SHAPES_RESULTS = (*POSITION, "climate", "utc_offset")
_ALIKE = str.maketrans("oil", "011")
_MOST_WARNINGS = 5
_SAME_PLACE = 1.0  # km, which allows for coordinates with two decimals


def import_list(context: Context, listed: StationList, name: str) -> pl.DataFrame:
    """Add or update the listed stations, and return each with its `status`."""
    store = context.store
    both = _beside_register(store, listed.rows)
    if "latitude" not in listed.rows.columns and both["known"].has_nulls():
        raise HeliofitError(
            f"{name}: It has no latitude column, which new stations need. Its other columns are "
            f"{', '.join(listed.layout.ignored) or 'none'}; --map COLUMN=latitude names one."
        )
    value = {role: pl.coalesce(f"new_{role}", role).alias(role) for role in PLACE_ROLES}
    differs = {role: value[role].ne_missing(pl.col(role)) for role in PLACE_ROLES}
    new, changed = pl.col("known").is_null(), pl.any_horizontal(differs.values())
    status = pl.when(new).then(pl.lit("new")).when(changed).then(pl.lit("changed"))
    remarks = {
        **_already_taken(store, both),
        **listed.remarks,
        **_stored_by_name(store, listed.rows),
    }
    remark = pl.col("station").replace_strict(remarks, default=None, return_dtype=pl.String)
    rows = both.select(
        "station",
        *value.values(),
        status=status.otherwise(pl.lit("unchanged")),
        load_id=pl.when(pl.col("new_latitude").is_null()).then("load_id"),
        listed=True,
        moved=pl.any_horizontal(differs[role] for role in _SHAPES_RESULTS),
        adopted=~pl.col("listed").fill_null(False),
        message=pl.concat_list(_move(), remark).list.drop_nulls().list.join(" ").replace("", None),
    )
    altered = rows.filter((pl.col("status") != "unchanged") | pl.col("adopted"))
    if altered.height:
        with recorded(context, "stations") as run:
            _put(store, altered.drop("status", "moved", "adopted", "message"))
            note_moves(store, altered.filter("moved")["station"].to_list())
            added, revised = (rows.filter(status=word).height for word in ("new", "changed"))
            run.summary = f"{name}: {counted(added, 'new station')}, {revised:,} changed."
        register.store_turbidity(store)
    ignored = pl.lit(", ".join(listed.layout.ignored) or None, pl.String)
    rows = rows.select("station", *PLACE_ROLES, "status", "message", columns_ignored=ignored)
    return rows.select(pl.exclude("wind_height"), "wind_height")


def list_remarks(rows: pl.DataFrame) -> Iterator[tuple[str | None, str]]:
    """Yield what a user should know of an imported list, with the station that it concerns."""
    yield from rows.drop_nulls("message")["station", "message"].rows()
    if ignored := rows["columns_ignored"][0]:
        yield None, f"Columns ignored: {ignored}."
    if len(lacking := rows.filter(pl.col("latitude").is_null())["station"]):
        yield None, f"Nothing is fitted until these have a latitude: {register.some(lacking)}."


def put_back(context: Context, earlier: pl.DataFrame) -> None:
    """Give stations the entries that they had before a list changed them."""
    with recorded(context, "stations") as run:
        columns = ", ".join(f"{role} = earlier.{role}" for role in PLACE_ROLES)
        context.store.execute(
            f"update kept.stations as now set {columns} from earlier"
            " where now.station = earlier.station",
            earlier=earlier,
        )
        note_moves(context.store, earlier["station"].to_list())
        run.summary = f"Put back the earlier entries of {counted(earlier.height, 'station')}."


def _already_taken(store: Store, both: pl.DataFrame) -> dict[str, str]:
    """Return a warning for each station that gets its first position where another stands."""
    placed = both.filter(pl.col("latitude").is_null()).drop_nulls(["new_latitude", "new_longitude"])
    rows = placed.select("station", "new_latitude", "new_longitude").iter_rows()
    new = {station: Site(latitude, longitude) for station, latitude, longitude in rows}
    if not new or not (known := register.sites(store)):
        return {}
    return {
        station: f"It is new, but {other} already stands there, {1000 * km:.0f} m away. "
        "If they are one station, undo this and mend the id."
        for station, near in register.nearest(new, known, 1, _SAME_PLACE).items()
        for other, km in near
    }


def _stored_by_name(store: Store, rows: pl.DataFrame) -> dict[str, str]:
    """Return a remark for each listed station whose name a loaded file has made into an id."""
    if "name" not in rows.columns:
        return {}
    unlisted = store.read("select station from kept.stations where not listed")["station"]
    strays = {squeezed(station): station for station in set(unlisted) - set(rows["station"])}
    return {
        station: f"Rows are stored apart under {stray!r}. If they are this station's, undo their "
        f"loads, run `heliofit stations remove` on that id if it remains, and load them again."
        for station, name in rows.select("station", "name").drop_nulls().iter_rows()
        if (stray := strays.get(squeezed(name)))
    }


def _is_far(latitude: str = "latitude", longitude: str = "longitude") -> pl.Expr:
    """Return whether the new position lies far from the one in these columns."""
    gaps = pl.col("new_latitude") - pl.col(latitude), pl.col("new_longitude") - pl.col(longitude)
    return pl.any_horizontal(gap.abs() > FAR for gap in gaps)


def _move() -> pl.Expr:
    """Return a warning where a list moves a station far, which is usually a slip."""
    roles = ("latitude", "longitude")
    old = pl.concat_str(roles, separator=", ", ignore_nulls=True)
    given = (pl.coalesce(f"new_{role}", role) for role in roles)
    new = pl.concat_str(given, separator=", ", ignore_nulls=True)
    question = pl.when(~_is_far("longitude", "latitude")).then(
        pl.lit("Are latitude and longitude swapped?")
    )
    advice = question.otherwise(pl.lit("Its whole record now counts as measured there."))
    return pl.when(_is_far()).then(pl.format("Moved from {} to {}. {}", old, new, advice))


def _beside_register(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    known = store.read("select *, true as known from kept.stations")
    given = (
        (pl.col(role) if role in rows.columns else pl.lit(None))
        .cast(known.schema[role])
        .alias(f"new_{role}")
        for role in PLACE_ROLES
    )
    return rows.select("station", *given).join(
        known, on="station", how="left", maintain_order="left"
    )


def _put(store: Store, rows: pl.DataFrame) -> None:
    if rows.height:
        store.execute(
            "delete from kept.stations where station in (from ids)", ids=rows.select("station")
        )
        store.insert("kept.stations", rows)


def note_moves(store: Store, stations: Sequence[str]) -> None:
    """Log these stations' whole records as changed, since a new position changes their sun."""
    if stations:
        derive.log_changes(store, [extents_at(store, stations)], "station")


def enter(
    store: Store, load_id: int, places: pl.DataFrame, network: str | None
) -> tuple[int, list[str]]:
    """Fill the register's gaps from a file. Return how many stations that altered, and remarks.

    What the register holds is never overruled: a station list has the last word.
    """
    both = _beside_register(store, places.with_columns(network=pl.lit(network, pl.String)))
    placed = pl.col("latitude").is_null() & pl.col("new_latitude").is_not_null()
    value = {role: pl.coalesce(role, f"new_{role}").alias(role) for role in PLACE_ROLES}
    differs = {role: value[role].ne_missing(pl.col(role)) for role in PLACE_ROLES}
    rows = both.filter(pl.col("known").is_null() | pl.any_horizontal(differs.values())).select(
        "station",
        *value.values(),
        listed=pl.col("listed").fill_null(False),
        load_id=pl.when(placed).then(load_id).otherwise("load_id"),
        moved=pl.any_horizontal(differs[role] for role in POSITION) & pl.col("known").is_not_null(),
    )
    taken = _already_taken(store, both)
    _put(store, rows.drop("moved"))
    note_moves(store, rows.filter("moved")["station"].to_list())
    stated = both.drop_nulls("new_latitude").select("station", **{r: f"new_{r}" for r in POSITION})
    store.insert("kept.places", stated.with_columns(load_id=load_id))
    far = both.filter(_is_far())["station"]
    remarks = []
    if count := both.filter(placed).height:
        remarks.append(f"Registered the position of {counted(count, 'station')}.")
    remarks += [f"{station}: {warning}" for station, warning in taken.items()][:_MOST_WARNINGS]
    if len(far):
        remarks.append(
            f"The file places {register.some(far)} elsewhere than the register, which was kept."
        )
    return rows.height, remarks


def names(store: Store) -> StationNames:
    """Return the register's ids and names, for files that call stations by name."""
    return StationNames(store.read("select station, name from kept.stations").iter_rows())


def by_name(store: Store, places: pl.DataFrame, matched: Mapping[str, str]) -> list[str]:
    """Return a remark on the names that were taken for ids. A namesake elsewhere is refused."""
    if not matched:
        return []
    far = set(_beside_register(store, places).filter(_is_far())["station"])
    for name, station in matched.items():
        if station in far:
            raise HeliofitError(
                f"It names the station {name!r}, but places it elsewhere than {station}, which "
                "has that name in the register. Say whose rows they are with --station."
            )
    pairs = [f"{name!r} as {station}" for name, station in sorted(matched.items())]
    return [f"By the register's names, read {register.some(pairs)}."]


def forget(store: Store, load_id: int, stations: Sequence[str]) -> None:
    """Take back what an undone load put in the register."""
    moved = store.read("select station from kept.stations where load_id = $id", id=load_id)
    store.execute("delete from kept.places where load_id = $id", id=load_id)
    store.execute(query("load/restore_positions"), id=load_id)
    note_moves(store, moved["station"].to_list())
    store.execute(
        query("load/drop_unused_stations"), stations=[*stations, *moved["station"]] or [""]
    )


def gaps(store: Store, stations: Sequence[str], *, hourly: bool) -> Iterator[str]:
    """Yield what the register lacks for work on these stations."""
    known = store.read("from kept.stations order by station")
    ours = known.filter(pl.col("station").is_in(stations))
    advice = "`heliofit stations import FILE` adds it."
    if len(lacking := ours.filter(pl.col("latitude").is_null())["station"]):
        yield (
            f"No latitude is known for {register.some(lacking)}: the rows are kept, but nothing "
            f"is fitted until {advice}"
        )
        yield from _lookalikes(lacking, known)
    unplaced = ours.filter(pl.col("longitude").is_null(), pl.col("utc_offset").is_null())["station"]
    if hourly and len(unplaced):
        names = register.some(unplaced)
        yield f"No longitude is known for {names}, so hours make no days until {advice}"


def _lookalikes(unplaced: pl.Series, known: pl.DataFrame) -> Iterator[str]:
    """Yield a remark on a new id, and name a known one that is easily taken for it."""

    def outline(station: str) -> str:
        return squeezed(station).translate(_ALIKE).lstrip("0")

    spellings = defaultdict(list)
    for station in known["station"]:
        spellings[outline(station)].append(station)
    for station in unplaced:
        if others := [s for s in spellings[outline(station)] if s != station]:
            yield (
                f"{station!r} is stored apart from {others[0]!r}. If they are one station, undo "
                "this load and mend the id."
            )
            return
    if known["latitude"].count():
        yield "If an id is mistyped, undo this load and mend it."
