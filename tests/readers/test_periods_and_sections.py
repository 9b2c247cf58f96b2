"""Periods with a start and an end, intervals that change, and tables under one another."""

from datetime import datetime, timedelta

import pytest

from heliofit.solar.errors import HeliofitError

DAYS = {"A 2021-06-01": 7, "A 2021-06-02": 8}


@pytest.mark.parametrize(
    "text",
    [
        "period,sunshine\n2021-06-01/2021-06-02,7\n2021-06-02/2021-06-03,8\n",
        "date,sunshine\n2021-06-01T00:00 - 2021-06-01T23:59,7\n"
        "2021-06-02T00:00 - 2021-06-02T23:59,8\n",
        "start time,end time,sunshine\n2021-06-01 00:00,2021-06-02 00:00,7\n"
        "2021-06-02 00:00,2021-06-03 00:00,8\n",
        "From,To,sunshine\n01.06.2021,01.06.2021,7\n02.06.2021,02.06.2021,8\n",
    ],
)
def test_a_day_is_that_of_its_start(take, text):
    assert take(text, station="A")["sunshine"] == DAYS


def test_a_span_gives_a_lone_reading_its_length(take):
    taken = take("time,GHI (W/m2)\n2021-06-01T10:00Z/2021-06-01T10:30Z,500\n", station="A")
    assert taken["global_radiation"] == {"A 2021-06-01 10:30": 0.9}


def test_spans_of_another_length_are_not_taken_for_days(take):
    days = "period,sunshine\n2021-06-01/2021-06-02,7\n2021-06-02/2021-06-03,8\n"
    taken = take(days + "2021-06-03/2021-06-06,20\n", station="A")
    assert taken["sunshine"] == DAYS
    assert "is not as long as the others" in taken.reasons[0]
    with pytest.raises(HeliofitError, match="last 10 days"):
        take("period,sunshine\n2021-06-01/2021-06-11,7\n", station="A")


def logged(gaps):
    times = [datetime(2021, 6, 1) + timedelta(minutes=sum(gaps[:n])) for n in range(len(gaps) + 1)]
    return "station,time,GHI (W/m2)\n" + "".join(f"A,{t:%Y-%m-%dT%H:%M}Z,300\n" for t in times)


@pytest.mark.parametrize(
    "gaps", [[10] * 60 + [30] * 20, [30] * 20 + [10] * 60, [5] * 60 + [60] * 14 + [15] * 16]
)
def test_each_reading_covers_the_interval_of_its_time(take, gaps):
    assert (take(logged(gaps)).rows["seconds"] // 60).to_list() == [gaps[0], *gaps]


def test_lost_readings_are_no_longer_interval(take):
    assert {*take(logged([10] * 30 + [30, 30, 20] + [10] * 30)).rows["seconds"]} == {600}


def test_tables_with_other_columns_are_each_read_by_their_own_header(take):
    taken = take(
        "Station: A\n\nDate,Tmax (C)\n2021-05-30,21\n2021-05-31,22\n\n"
        "Hours of sun\nDate,Sunshine (h)\n2021-06-01,7\n2021-06-02,8\n"
    )
    assert taken["temp_max"] == {"A 2021-05-30": 21, "A 2021-05-31": 22}
    assert taken["sunshine"] == DAYS


def test_a_table_far_below_the_first_is_found(take):
    days = "".join(f"A,{datetime(2019, 1, 1) + timedelta(n):%F},20\n" for n in range(700))
    taken = take(
        f"station,date,tmax\n{days}station,date,sunshine\nA,2021-06-01,7\nA,2021-06-02,8\n"
    )
    assert (len(taken["temp_max"]), taken["sunshine"]) == (700, DAYS)


def test_each_table_has_the_station_and_month_above_it(take):
    block = "Station: {}\n{} 2021\nDay,Sunshine\n1,{}\n2,8\n\n".format
    text = block("A", "June", 7) + block("B", "July", 5)
    assert take(text)["sunshine"] == DAYS | {"B 2021-07-01": 5, "B 2021-07-02": 8}
    with pytest.raises(HeliofitError, match=r"2 tables are of several stations \(A, B\)"):
        take(text, station="A")


def test_cliflos_titles_name_its_amounts(take):
    top = "Station,Date(NZST),Amount({}),Period(Hrs),{}Freq\n".format
    taken = take(
        "Station information:\nName,Agent Number,Latitude (dec.deg)\nValley,7,-43.5\n\n"
        f"Rain: Daily\n{top('mm', '')}7,20210601:0900,1.5,24,D\n7,20210604:0900,9.0,72,D\n\n"
        f"Sunshine: Daily\n{top('Hrs', '')}7,20210601:2259,3.0,24,D\n\n"
        f"Radiation: Daily Global\n{top('MJ/m2', 'Type,')}7,20210601:2259,6.5,24,G,D\n"
    )
    names = ("precipitation", "sunshine", "global_radiation")
    assert [taken[name] for name in names] == [{"7 2021-06-01": v} for v in (1.5, 3, 6.5)]
