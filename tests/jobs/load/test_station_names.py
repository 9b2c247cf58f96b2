"""Data files that call stations by name rather than by id."""

import polars as pl
import pytest


@pytest.fixture
def load(heliofit, tmp_path):
    heliofit.import_stations(
        pl.DataFrame(
            {
                "station": ["1", "2", "3", "Aue", "5"],
                "name": ["São Luís", "Campo", "Campo", "Old Aue", "Aue"],
                "latitude": [-2.5, -10, -20, 50, 51],
            }
        )
    )

    def report(text, **options):
        (tmp_path / "days.csv").write_text(text, "utf-8")
        return heliofit.load(tmp_path / "days.csv", **options).row(0, named=True)

    return report


def stored(heliofit):
    return heliofit.sql("select station, sunshine from daily_observations order by all").rows()


def test_a_name_finds_its_station_but_an_id_comes_first(heliofit, load):
    report = load(
        "station,date,sunshine\nSAO LUIS,2021-06-01,7\n1,2021-06-02,8\nAue,2021-06-01,9\n"
    )
    assert stored(heliofit) == [("1", 7), ("1", 8), ("Aue", 9)]
    assert "'SAO LUIS' as 1" in report["message"]
    assert heliofit.stations().height == 5


@pytest.mark.parametrize(
    ("text", "station"),
    [
        ("Station: Campo\ndate,sunshine\n2021-06-01,7\n", "3"),
        ("Station: São Luís\nLatitude: -33\ndate,sunshine\n2021-06-01,7\n", "9"),
    ],
)
def test_a_namesake_is_asked_about(heliofit, load, text, station):
    assert "--station" in load(text)["message"]
    load(text, station=station)
    assert stored(heliofit) == [(station, 7)]


def test_an_id_beside_a_name_is_an_id(heliofit, load):
    load("station,name,date,sunshine\nCAMPO,Campo Novo,2021-06-01,7\n")
    assert stored(heliofit) == [("CAMPO", 7)]
