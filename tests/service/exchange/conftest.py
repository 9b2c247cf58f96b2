import polars as pl
import pytest

from support import loaded, simulated

NAME = "São Tomé; a='b',=1\n(north)"


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """Two simulated stations, as published in the edition `first`, and the days that were loaded.

    S0 has wind at 10 m but for 1 to 10 August, no radiation on 10 and 11 April, and no rain on
    1 June. S1 has no sunshine, humidity, wind or altitude, and one day of 300 mm.
    """
    stations, days = simulated(2, "2019-01-01", "2019-12-31")
    stations = stations.with_columns(
        name=pl.Series([NAME, None]),
        altitude=pl.Series([400.0, None]),
        wind_height=pl.Series([10.0, None]),
    )
    day, first = pl.col("date").dt.strftime("%m-%d"), pl.col("station") == "S0"
    still = day.is_between(pl.lit("08-01"), pl.lit("08-10"))
    days = days.select(
        "station", "date", "temp_min", "temp_max",
        pl.when(~(first & day.is_in(["04-10", "04-11"]))).then("global_radiation"),
        pl.when(first).then(pl.col("sunshine", "humidity")),
        precipitation=pl.when(day != "06-01").then("precipitation").when(~first).then(300),
        wind_speed=pl.when(first & ~still).then(2 + pl.col("date").dt.day() % 7 / 2),
    )  # fmt: skip
    heliofit = loaded(tmp_path_factory.mktemp("exchange") / "test.duckdb", stations, days)
    heliofit.publish("first")
    return heliofit, days
