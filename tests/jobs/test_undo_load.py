from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.service import Heliofit
from heliofit.solar.errors import HeliofitError
from heliofit.sql.store import Store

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
    heliofit, standing = Heliofit(tmp_path_factory.mktemp("undo") / "a.duckdb"), {}
    with Store.open(heliofit.path, write=True):  # held open, so that the calls are quick
        for step in [{(1, "sunshine"): 1.0}, *steps, 0, 0]:
            if isinstance(step, dict):
                status, load_id = heliofit.load(frame(step))["status", "load_id"].row(0)
                standing |= {load_id: step} if status == "loaded" else {}
            elif standing:
                heliofit.undo_load(load_id := list(standing)[step % len(standing)])
                del standing[load_id]
            assert stored(heliofit) == {k: v for load in standing.values() for k, v in load.items()}


def test_an_undone_revision_stays_on_record_and_is_logged(heliofit, context):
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
