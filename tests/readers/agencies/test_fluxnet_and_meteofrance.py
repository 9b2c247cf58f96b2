"""Formats whose further columns say which values were measured, and when."""

import pytest

from heliofit.solar.variables import BITS


def test_fluxnets_filled_half_hours_are_left_out(take):
    taken = take(
        "# Site: DE-Xyz\n"
        "TIMESTAMP_START,TIMESTAMP_END,TA_F,TA_F_QC,SW_IN_POT,SW_IN_F,SW_IN_F_QC,PA\n"
        "202106011100,202106011130,17.5,0,1100,500,0,95.6\n"
        "202106011130,202106011200,18.5,2,1150,600,1,-9999\n",
        timezone="+01:00",
    )
    at = "DE-Xyz 2021-06-01 10:30"
    names = ("temp_mean", "global_radiation", "pressure")
    assert [taken[name] for name in names] == [{at: 17.5}, {at: 0.9}, {at: 956}]


def test_fluxnets_days_need_nine_tenths_measured(take):
    taken = take(
        "TIMESTAMP,TA_F,TA_F_QC,SW_IN_F,SW_IN_F_QC,NETRAD\n"
        "20210601,17.5,1,250,0.95,170\n20210602,14.2,0.5,150,0,80\n",
        station="A",
    )
    assert taken["temp_mean"] == {"A 2021-06-01": 17.5}
    assert taken["global_radiation"] == {"A 2021-06-01": 21.6}


def test_fluxnets_reanalysis_is_no_measurement(take):
    taken = take("TIMESTAMP,TA_ERA,SW_IN_ERA\n20210601,17.5,250\n", station="A")
    assert taken.rows.drop("station", "period").to_dicts() == [{"satellite_radiation": 21.6}]


def test_a_french_month_that_lacks_days_is_made_whole_or_left_out(take):
    taken = take(
        "NUM_POSTE;AAAAMM;RR;NBRR;TX;NBTX;GLOT;NBGLOT\n"
        "11111001;202104;60;30;18;30;60000;30\n"
        "11111001;202106;30;29;27;28;70000;28\n"
        "11111001;202109;45;;24;12;30000;20\n"
    )
    assert taken.rows.select("precipitation", "temp_max", "global_radiation").rows() == [
        (2, 18, 20),
        (None, 27, 25),
        (1.5, None, None),
    ]


def test_quality_code_2_marks_a_value(take):
    text = "NUM_POSTE;AAAAMMJJ;GLOT;QGLOT;TX;QTX\n11111001;20210601;2100;2;25;1\n"
    assert take(text).rows["agency_flags"].to_list() == [BITS["global_radiation"]]


@pytest.mark.parametrize("clock", ["GLO;QGLO;", ""])
def test_hours_of_true_solar_time_keep_their_own_ends(take, clock):
    # On 13 June the equation of time is nil, so at 5° E the sun runs 20 minutes ahead of UTC.
    blank = ";" * clock.count(";")
    rows = "".join(f"11111001;5.0;19950613{h};20;{blank}{h * 20};{h - 10}\n" for h in (11, 12))
    taken = take(f"NUM_POSTE;LON;AAAAMMJJHH;T;{clock}GLO2;QGLO2\n{rows}")
    day = "11111001 1995-06-13"
    assert taken["global_radiation"] == {f"{day} 10:40": 2.2, f"{day} 11:40": 2.4}
    assert taken["temp_mean"] == {f"{day} 11:00": 20, f"{day} 12:00": 20}
    assert {*taken.rows["seconds"]} == {3600}
    marked = taken.rows.drop_nulls("global_radiation")["agency_flags"] > 0
    assert marked.to_list() == [False, True]


def test_clock_hours_beat_those_of_solar_time(take):
    rows = "11111001;5.0;2021061311;200;210\n11111001;5.0;2021061312;;230\n"
    taken = take(f"NUM_POSTE;LON;AAAAMMJJHH;GLO;GLO2\n{rows}")
    assert taken["global_radiation"] == {"11111001 2021-06-13 11:00": 2}
