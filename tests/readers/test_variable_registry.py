"""A half-made addition to the registry of variables fails here."""

import duckdb
import pytest

from heliofit.readers.detect import headers
from heliofit.readers.parse import units
from heliofit.solar.variables import BITS, FRACTION, INPUTS, MEASURES, VARIABLES
from heliofit.sql import schema

FORMAT_7 = (
    "global_radiation", "sunshine", "temp_min", "temp_max", "temp_mean", "humidity", "dew_point",
    "dew_point_max", "pressure", "cloud_cover", "precipitation", "sunshine_fraction",
)  # fmt: skip


@pytest.fixture(scope="module")
def upgraded():
    """A database that held a day under format 7."""
    with duckdb.connect() as connection:
        for migration in schema.MIGRATIONS[:7]:
            connection.execute(migration.read_text(encoding="utf-8"))
        connection.execute("delete from kept.format; insert into kept.format values (7, 0)")
        connection.execute(
            "insert into kept.daily (station, date, derived) values ('A', '2021-06-01', 1026)"
        )
        connection.begin()
        schema.upgrade(connection)
        connection.commit()
        yield connection


def test_stored_bits_keep_their_meaning_and_none_is_used_twice(upgraded):
    assert [BITS[name] for name in FORMAT_7] == [2**n for n in range(12)]
    assert len(set(BITS.values())) == len(BITS)
    named = upgraded.sql("select derived from daily_observations").fetchall()
    assert named == [("sunshine, precipitation",)]


@pytest.mark.parametrize("table", ["daily", "hourly", "monthly", "part_hours"])
def test_each_table_has_a_column_for_each_variable_and_no_other(upgraded, table):
    rows = upgraded.table(f"kept.{table}")
    numbers = {n for n, kind in zip(rows.columns, rows.types, strict=True) if kind == "DOUBLE"}
    assert numbers - {FRACTION} == set(VARIABLES)


@pytest.mark.parametrize(
    "column", ["daily.derived", "hourly.derived", "monthly.derived", "repeats.variables"]
)
def test_each_mask_has_room_for_every_bit(upgraded, column):
    (kind,) = upgraded.sql(f"select {column} from kept.{column.partition('.')[0]}").types
    assert kind == "INTEGER"
    assert max(BITS.values()) < 2**31


@pytest.mark.parametrize("view", ["daily", "hourly", "monthly"])
def test_variables_newer_than_format_7_come_last_in_the_views(upgraded, view):
    columns = upgraded.table(f"{view}_observations").columns
    assert columns[columns.index("load_id") + 1 :] == [n for n in MEASURES if n not in FORMAT_7]


@pytest.mark.parametrize("variable", MEASURES.values(), ids=MEASURES)
def test_each_variable_is_read_under_its_own_names_and_unit(variable):
    assert units.choices(variable.name)[0] == units.Unit(variable.unit)
    for header in (variable.name, *variable.aliases.split(", ")):
        assert headers.recognise(header).role == variable.name
    assert variable.extreme_of in (None, *VARIABLES)


def test_wind_is_no_input_of_the_models():
    assert "wind_speed" not in INPUTS
