"""Diffuse and direct radiation are read like any other variable."""

import pytest

from heliofit.solar.errors import HeliofitError

DAY = "A 2021-06-01"


@pytest.mark.parametrize(
    ("header", "variable", "stored"),
    [
        ("diffuse_radiation", "diffuse_radiation", 5),
        ("DHI (kWh/m2)", "diffuse_radiation", 18),
        ("Diffuse Horizontal Irradiance (W/m2)", "diffuse_radiation", 0.432),
        ("Radiación solar difusa (MJ/m2)", "diffuse_radiation", 5),
        ("Rayonnement diffus (J/cm2)", "diffuse_radiation", 0.05),
        ("Direct Normal Irradiance (kWh/m2)", "direct_normal", 18),
        ("Radiação direta normal (MJ/m2)", "direct_normal", 5),
    ],
)
def test_headers_name_the_components(take, header, variable, stored):
    taken = take(f"station,date,global_radiation,{header}\nA,2021-06-01,25,5\n")
    assert taken[variable] == {DAY: stored}
    assert taken["global_radiation"] == {DAY: 25}


def test_a_direct_radiation_on_no_stated_plane_is_not_read(take):
    taken = take("station,date,sunshine,Direct radiation (MJ/m2)\nA,2021-06-01,9,15\n")
    assert "direct_normal" not in taken.rows.columns


@pytest.mark.parametrize("header", ["DHI", "Diffuse shadowband (MJ/m2)"])
def test_a_doubtful_component_refuses_no_file_and_is_named(take, header):
    taken = take(f"station,date,sunshine,{header}\nA,2021-06-01,9,5\n")
    assert taken.rows.columns == ["station", "period", "sunshine"]
    assert f"--map '{header}=diffuse_radiation:" in taken.notes


def test_a_winter_beam_above_h0_and_a_desert_diffuse_are_no_wrong_unit(take):
    days = [f"2021-{month}-{day:02}" for month in ("01", "12") for day in range(1, 29)]
    rows = "".join(f"A,{day},1.2,24\n" for day in days)
    assert take(f"station,date,DHI (MJ/m2),DNI (MJ/m2)\n{rows}").rows.height == 56
    with pytest.raises(HeliofitError, match="contradict its unit"):
        take(f"station,date,DHI (MJ/m2),DNI (MJ/m2)\n{rows.replace(',24', ',2400')}")


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        (
            "STATIONS_ID;MESS_DATUM;QN_592;FD_STRAHL;FG_STRAHL;eor\n7;20210601;1;812;2400;eor\n",
            8.12,
        ),
        (
            "STATIONS_ID;MESS_DATUM;FD_LBERG;FG_LBERG;eor\n7;2021060111:18;64.0;250.0;eor\n",
            0.64,
        ),
        ("station_abbr;reference_timestamp;ods000h0\nAAA;01.06.2021 11:00;150\n", 0.54),
        ("NUM_POSTE;AAAAMMJJ;GLOT;DIFT\n11111001;20210601;2400;730\n", 7.3),
    ],
    ids=["DWD days", "DWD hours", "MeteoSwiss", "Météo-France"],
)
def test_agencies_diffuse_radiation(take, text, stored):
    assert [*take(text)["diffuse_radiation"].values()] == [stored]


def test_a_loggers_three_components(take):
    taken = take(
        "TOA5,A,CR1000,1,os,program,1,Hourly\nTIMESTAMP,RECORD,GHI_Avg,DHI_Avg,DNI_Avg\n"
        "TS,RN,W/m^2,W/m^2,W/m^2\n,,Avg,Avg,Avg\n"
        "2021-06-01 11:00:00,1,800,100,850\n2021-06-01 12:00:00,2,800,100,850\n",
        timezone="UTC",
    )
    names = ("global_radiation", "diffuse_radiation", "direct_normal")
    assert [taken[name][f"{DAY} 12:00"] for name in names] == [2.88, 0.36, 3.06]
