from datetime import UTC, date, datetime

import polars as pl
import pytest
from holding import copied

from heliofit.service import Heliofit, HeliofitError
from support import cli, loaded, narrowed, simulated

STATIONS, DAYS = narrowed(simulated(3, "2018-01-01", "2019-12-31"), "temp_min", "temp_max")
NAME = "2019 ‘final’; '--"


def figures(heliofit, **edition):
    return [
        heliofit.totals(period="month", **edition),
        heliofit.totals(variable="sunshine", **edition),
        heliofit.normals(None, 2018, 2019, **edition),
        heliofit.anomalies(None, 2018, 2019, **edition),
        *(heliofit.export(resolution=by, **edition) for by in ("daily", "hourly", "monthly")),
        heliofit.export("S2", "2019-03-01", "2019-03-05", variable="sunshine", **edition),
    ]


def same(these, those):
    return all(one.equals(other) for one, other in zip(these, those, strict=True))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A published network in which S2 has no pyranometer, and its figures of that time."""
    radiation = pl.when(pl.col("station") != "S2").then("global_radiation")
    db = tmp_path_factory.mktemp("editions") / "test.duckdb"
    heliofit = loaded(db, STATIONS, DAYS.with_columns(global_radiation=radiation))
    times = [datetime(2019, 12, 30, hour, tzinfo=UTC) for hour in (10, 11, 13)]
    heliofit.load(
        pl.DataFrame({"station": "S1", "time": times, "global_radiation": [0.5, 0.6, 0.4]})
    )
    heliofit.publish(NAME)
    return heliofit, figures(heliofit)


@pytest.fixture(scope="module")
def changed(first, tmp_path_factory):
    """The same after a verdict, a revision and an undo, with a second edition."""
    heliofit = Heliofit(copied(first[0].path, tmp_path_factory.mktemp("changed")))
    heliofit.reject("S0", "2018-06-01", "2018-07-31", reason="shaded by a crane")
    revised = pl.DataFrame({"station": "S1", "date": [date(2019, 5, 5)], "temp_min": -1.25})
    heliofit.load(revised, name="may.csv")
    heliofit.undo_load(2)
    heliofit.publish("second")
    return heliofit


def test_publishing_first_fills_what_is_outstanding(first):
    ungauged = first[0].totals("S2", edition=NAME)
    assert ungauged["filled_days"].to_list() == [365, 365]
    assert (ungauged["lower"] < ungauged["total"]).all()


def test_an_edition_stays_while_the_record_moves(first, changed, tmp_path):
    assert not same(figures(changed), first[1])
    assert same(figures(changed, edition="second"), figures(changed))
    changed.backup(tmp_path / "backup.duckdb")
    restored = Heliofit(tmp_path / "restored.duckdb")
    restored.restore(tmp_path / "backup.duckdb")
    assert same(figures(restored, edition=NAME), first[1])
    in_view = restored.sql(
        "select total from edition_totals where edition like '2019%' and month is not null"
        " and variable = 'global_radiation' order by station, year, month"
    )
    assert in_view["total"].equals(first[1][0]["total"])


def test_an_edition_stores_only_the_months_that_changed(first, changed, tmp_path):
    assert changed.editions()["stored_values"][1] < 0.12 * changed.editions()["stored_values"][0]
    unchanged = Heliofit(copied(first[0].path, tmp_path))
    assert unchanged.publish("again")["stored_values"].item() == 0
    assert unchanged.edition_changes(NAME).is_empty()


def test_changes_are_traced_to_their_causes_also_at_other_stations(first, changed):
    rows = changed.edition_changes(NAME)
    assert rows.equals(changed.edition_changes(NAME, later="second"))
    verdict = rows.filter(station="S0", change="flagged").row(0, named=True)
    assert (verdict["changed_values"], verdict["last_date"]) == (61, date(2018, 7, 31))
    assert "shaded by a crane" in verdict["reason"]
    assert "may.csv" in rows.filter(change="revised")["reason"].item()
    assert "undoing of load 2" in rows.filter(change="removed")["reason"].item()
    refilled = rows.filter(station="S2", year=2018, variable="global_radiation").row(0, named=True)
    assert refilled["change"] == "refilled"
    assert "verdict 1 at S0" in refilled["reason"]
    then, now = (h.totals("S2", 2018, 2018)["total"].item() for h in (first[0], changed))
    assert refilled["total_change"] == pytest.approx(now - then, abs=0.002)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (NAME, "never changes"),
        (" ", "one line"),
        ("a\nb", "one line"),
        ("a\u00a0b", "no-break space"),
    ],
)
def test_a_name_is_plain_and_used_once(first, name, words):
    with pytest.raises(HeliofitError, match=words):
        first[0].publish(name)
    assert first[0].editions().height == 1


def test_the_command_sums_the_changes_up(changed):
    assert "at 3 stations" in cli(changed.path, "editions", "changes", NAME).stderr
    assert (
        "not later" in cli(changed.path, "editions", "changes", "second", NAME, check=False).stderr
    )
