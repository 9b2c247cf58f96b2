from datetime import date

import polars as pl
import pytest

from heliofit.solar.errors import HeliofitError

PLACE = ("station", "name", "latitude", "longitude", "altitude")


@pytest.fixture
def imported(heliofit, tmp_path):
    def rows(text, encoding="utf-8", **options):
        (tmp_path / "list.csv").write_text(text, encoding)
        return heliofit.import_stations(tmp_path / "list.csv", **options)

    return rows


@pytest.mark.parametrize(
    "text",
    [
        "station,name,latitude,longitude,altitude\n007,São Luís,-2.5,-44.25,30.48\n",
        "Our stations\n\nStation ID;Station;Lat (°S);Long;Elevation (ft)\n"
        "007;São Luís;2,5;315,75;100\n;;;;\nSource: the yearbook\n",
        "Code\tName\tLatitude\tLongitude\tHeight\n007\tSão Luís\t2°30'00\"S\t44 15 W\t30.48 m\n",
    ],
)
def test_lists_as_people_keep_them(imported, text):
    assert imported(text, "cp1252").select(PLACE).rows() == [
        ("007", "São Luís", -2.5, -44.25, 30.48)
    ]


def test_a_last_station_is_not_taken_for_a_footer(imported):
    rows = imported("station,latitude\nMinsk,53.9\nSUM,72.6\nNew Site,\nTotal,126.5\n")
    assert rows["station"].to_list() == ["Minsk", "SUM", "New Site"]


def test_dwds_own_list(imported):
    rows = imported(
        "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Land\n"
        "----------- --------- --------- ------------- --------- --------- ------------ ----\n"
        "00099 19500101 20211231            478     47.8413    8.8493 Bad Feld, Au     Bayern\n"
    )
    assert rows.select(PLACE).rows() == [("99", "Bad Feld, Au", 47.8413, 8.8493, 478)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("station,latitude\nA,47\nB,147\n", r"line 3 \(B\): latitude 147"),
        ("station,latitude\nA,47\nA,48\n", "another latitude"),
        ("station,latitude\nA,47 E\n", "not a number"),
        ("station,latitude,climate\nA,47,damp\n", "tropical"),
        ("station,name,northing\nA,Aue,47\n", "--map COLUMN=latitude"),
    ],
)
def test_a_bad_list_is_refused_whole(heliofit, imported, text, words):
    with pytest.raises(HeliofitError, match=f"list.csv: .*{words}"):
        imported(text)
    assert heliofit.stations().is_empty()


def test_only_a_new_position_reopens_the_record(heliofit, imported):
    def logged():
        return heliofit.sql(
            "select first_date, last_date from data_changes where cause = 'station'"
        ).rows()

    days = [date(2020, 1, 1), date(2021, 1, 1)]
    imported("station,latitude,altitude\nA,47,300\n")
    heliofit.load(pl.DataFrame({"station": "A", "date": days, "sunshine": 1.0, "latitude": 12.0}))
    assert imported("station,latitude\nA,47\n")["status"].item() == "unchanged"
    assert imported("station,name,climate\nA,Aue,\n")["status"].item() == "changed"
    assert logged() == []
    rows = imported("station,latitude,altitude,climate\nA,48,,Mid-latitude summer\n")
    assert rows.select("name", "altitude", "climate").row(0) == ("Aue", 300, "midlatitude_summer")
    assert logged() == [tuple(days)]


def test_a_far_move_is_told(imported):
    imported("station,lat,lon\nA,47.54,7.58\nB,47,8\nC,46,9\n")
    rows = imported("station,lat,lon\nA,7.58,47.54\nB,47.01,8\nC,-46,\nD,45,9\n")
    assert rows["message"].to_list() == [
        "Moved from 47.54, 7.58 to 7.58, 47.54. Are latitude and longitude swapped?",
        None,
        "Moved from 46.0, 9.0 to -46.0, 9.0. Its whole record now counts as measured there.",
        None,
    ]


def test_only_a_station_without_measurements_can_be_removed(heliofit, imported):
    imported("station,latitude\nA,47\nB,48\n")
    heliofit.load(pl.DataFrame({"station": "A", "date": "2021-01-01", "sunshine": 1.0}))
    with pytest.raises(HeliofitError, match=r"loads undo ID` \(ID: 1\)"):
        heliofit.remove_station("A")
    with pytest.raises(HeliofitError, match="no station 'b'"):
        heliofit.remove_station("b")
    heliofit.undo_load(1)
    heliofit.remove_station("A")
    assert heliofit.stations()["station"].to_list() == ["B"]
    assert heliofit.run()["failed_stations"].sum() == 0
