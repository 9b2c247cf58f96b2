"""Where a measurement came from, and what checks, operators and drift events made of it."""

from collections.abc import Iterator

from ....quality.settings import suites
from ....sql.store import Store, query
from .part import Part, Row


def parts(store: Store, variable: str, day: Row) -> Iterator[Part]:
    """Yield the trail of a row of the cleaned record. It contributes only if the value was kept."""
    key = {"station": day["station"], "day": day["date"], "variable": variable}
    of_value = key | {"resolution": day["resolution"]}
    counts = day["source"] in ("measured", "corrected")
    if day["measured"] is not None:
        yield from _loads(store, of_value, day["measured"], counts)
    checks = {
        c.name: c
        for suite in ("daily_record", day["resolution"])
        for c in suites()[suite]
        if c.variable == variable
    }
    for flag in store.read(query("explain/flags"), **of_value).rows(named=True):
        check, evidence = checks.get(flag["check_name"]), flag["evidence"]
        words = flag["severity"].title() + ", but an operator accepted it" * flag["overruled"]
        if check and evidence is not None:
            words += f". The check found {evidence:.4g}. It measures {check.measures}"
        yield Part("flag", flag["check_name"], None, f"{words}.")
    for one in store.read(query("explain/verdicts"), **of_value).rows(named=True):
        words = f"{one['verdict'].title()} on {one['decided_at']:%Y-%m-%d}: {one['reason']}"
        if withdrawn := one["withdrawn_at"]:
            words += f" (withdrawn on {withdrawn:%Y-%m-%d})"
        yield Part("verdict", f"verdict {one['verdict_id']}", None, words)
    if day["measured"] is not None:
        impossible = "impossible_correction" in (day["checks"] or "")
        yield from _drift(store, key, day["measured"] if counts else None, impossible)


def _of_file(load: Row) -> str:
    checksum = f", SHA-256 {load['sha256'][:12]}" if load["sha256"] else ""
    return f"load {load['load_id']} of {load['loaded_at']:%Y-%m-%d}{checksum}"


def _loads(store: Store, key: Row, measured: float, counts: bool) -> Iterator[Part]:
    station, day = key["station"], key["day"]
    sql = "select derived from daily_observations where station = $station and date = $day"
    if key["variable"] in (store.value(sql, station=station, day=day) or "").split(", "):
        hours = store.read(query("explain/hours"), station=station, day=day).rows(named=True)
        basis = "the day's hours" if hours else "the loaded relative sunshine"
        words = f"Worked out as {measured:g} from {basis}."
        yield Part("load", "derived", measured if counts else None, words)
        for load in hours:
            words = f"Gave {load['hours']} of the hours, in {_of_file(load)}."
            yield Part("load", load["file"], None, words, load["load_id"])
        return
    loads = store.read(query("explain/loads"), measured=measured, **key).rows(named=True)
    for number, load in enumerate(loads):
        new, old = load["new_value"], load["old_value"] if number else 0
        words = f"Revised {old:g} to {new:g}" if number else f"Gave {new:g}"
        yield Part(
            "revision" if number else "load", load["file"], new - old if counts else None,
            f"{words}, in {_of_file(load)}.", load["load_id"],
        )  # fmt: skip


def _drift(store: Store, key: Row, value: float | None, impossible: bool) -> Iterator[Part]:
    """Yield the events that the day lies in. `value` is the measurement, if that was kept."""
    for event in store.read(query("explain/drift_events"), **key).rows(named=True):
        shift, factor, added = event["shift_percent"], event["factor"], None
        span = f"from {event['onset']}" + (f" to {event['ended_on']}" if event["ended_on"] else "")
        words = f"The sensor read {abs(shift):.1f}% {'high' if shift > 0 else 'low'} {span}. "
        if factor is not None:
            words += f"Its values are multiplied by {factor:.4f}."
            if value is None:
                words += (
                    " That would make this day's value impossible, so it is set aside."
                    if impossible
                    else " That does not apply to a rejected value, such as this day's."
                )
            else:
                added, value = value * (factor - 1), value * factor
        else:
            words += "Its values are set aside." if event["treatment"] else "Nothing corrects it."
        yield Part("drift", f"drift event {event['event_id']}", added, words)
