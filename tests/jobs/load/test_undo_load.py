from datetime import date

import polars as pl
import pytest
from holding import kept_open
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.jobs.settings.pipeline import ComputeSettings
from heliofit.service import Heliofit, Settings
from heliofit.solar.errors import HeliofitError
from support import narrowed, scaled, simulated

NAMES = ("sunshine", "temp_max")
CELLS = st.dictionaries(
    st.tuples(st.integers(1, 3), st.sampled_from(NAMES)), st.sampled_from([1.0, 2.0]), min_size=2
)


def frame(cells):
    rows = [("A", date(2021, 1, d), *(cells.get((d, n)) for n in NAMES)) for d in (1, 2, 3)]
    schema = {"station": pl.String, "date": pl.Date} | dict.fromkeys(NAMES, pl.Float64)
    return pl.DataFrame(rows, schema, orient="row")


def stored(heliofit):
    rows = heliofit.sql("from daily_observations").to_dicts()
    assert len({row["date"] for row in rows}) == len(rows)
    assert all(row["sunshine"] or row["temp_max"] for row in rows)
    return {(row["date"].day, name): row[name] for row in rows for name in NAMES if row[name]}


@settings(max_examples=6)
@given(st.lists(CELLS | st.integers(0, 3), min_size=4, max_size=7))
def test_the_store_is_as_if_only_the_standing_loads_had_come(tmp_path_factory, steps):
    heliofit, standing = Heliofit(kept_open(tmp_path_factory.mktemp("undo") / "a.duckdb")), {}
    for step in [{(1, "sunshine"): 1.0}, *steps, 0, 0]:
        if isinstance(step, dict):
            status, load_id = heliofit.load(frame(step))["status", "load_id"].row(0)
            standing |= {load_id: step} if status == "loaded" else {}
        elif standing:
            heliofit.undo_load(load_id := list(standing)[step % len(standing)])
            del standing[load_id]
        assert stored(heliofit) == {k: v for load in standing.values() for k, v in load.items()}


def test_an_undone_revision_stays_on_record_and_is_logged(heliofit):
    heliofit.load(frame({(1, "sunshine"): 1.0, (2, "sunshine"): 1.0}))
    heliofit.load(frame({(2, "sunshine"): 2.0}))
    heliofit.undo_load(2)
    assert heliofit.sql("select sunshine, load_id from daily_observations").rows() == [(1, 1)] * 2
    assert heliofit.sql("select old_value, new_value, undone from revisions").rows() == [
        (1, 2, True)
    ]
    logged = heliofit.sql("select first_date, last_date from data_changes where cause = 'undo'")
    assert logged.rows() == [(date(2021, 1, 2),) * 2]
    assert heliofit.loads()["status"].to_list() == ["loaded", "undone"]
    for load_id, words in ((2, "undone already"), (9, "no load 9")):
        with pytest.raises(HeliofitError, match=words):
            heliofit.undo_load(load_id)


def test_undo_takes_back_stations_and_positions_that_the_load_brought(heliofit):
    day = {"date": date(2021, 1, 1), "sunshine": 1.0}
    heliofit.load(pl.DataFrame({"station": "A", **day}))
    heliofit.load(pl.DataFrame({"station": ["A", "B"], "latitude": 10.0, **day}))
    assert heliofit.stations()["latitude"].to_list() == [10, 10]
    heliofit.undo_load(2)
    assert heliofit.stations().select("station", "latitude").rows() == [("A", None)]


def test_events_and_champions_go_with_the_measurements_behind_them(db):
    """S0 is listed and has a confirmed fault; S1 came with its position, and has an open event."""
    stations, true = narrowed(simulated(3, "2018-01-01", "2019-12-31"))
    days = scaled(scaled(true, 0.8, "2019-06-01"), 1.2, "2019-06-01", station="S1")
    heliofit = Heliofit(kept_open(db), settings=Settings(compute=ComputeSettings(workers=1)))
    heliofit.import_stations(stations.remove(station="S1"))
    heliofit.load(days.filter(station="S2"))
    heliofit.load(days.remove(station="S2").join(stations, on="station"))
    heliofit.run()
    heliofit.resolve_drift(heliofit.drift_events("S0")["event_id"].item(), "fault", rescale=True)
    fits = heliofit.coefficients()

    message = heliofit.undo_load(2)["message"].item()
    assert "Withdrew 2 drift events. The resolution of event 1 at S0 no longer holds" in message
    assert "Retired" in message
    heliofit.run()
    assert heliofit.drift_report().is_empty()
    assert heliofit.drift_events()["status", "factor"].rows() == [("false_alarm", None)] * 2
    assert set(heliofit.current_models()["station"]) == {"S2"}
    assert heliofit.sql("select distinct station from drift_expectations").item() == "S2"
    assert heliofit.coefficients().equals(fits)

    heliofit.load(true.remove(station="S2").join(stations, on="station"))
    heliofit.run()
    assert set(heliofit.series()["source"]) == {"measured"}
    assert heliofit.overview()["state"].to_list() == ["sound"] * 3


def test_the_extents_follow_loads_and_undos_and_pass_over_a_mistyped_year(heliofit):
    def load(**columns):
        return heliofit.load(pl.DataFrame({"station": "A", **columns}))["load_id"].item()

    def ends():
        return heliofit.sql("select columns(* exclude (station))::text from kept.record_ends").row(
            0
        )

    load(date=["2020-01-05", "2020-01-09"], global_radiation=[3.0, 4.0])
    before = ends()
    assert before == ("2020-01-05", "false", "2", "2020-01-05", "2020-01-09", "2020-01-09")
    later = load(date=["2020-01-02", "2020-02-01", "2120-02-02"], sunshine=[1.0, 2.0, 3.0])
    assert ends() == ("2020-01-02", "true", "2", "2020-01-05", "2020-02-01", "2020-01-09")
    heliofit.undo_load(later)
    assert ends() == before
