"""Brackets that hold no unit, and columns that say more of another."""

import pytest

from heliofit.solar.errors import HeliofitError

DAY = "A 2021-06-01"


def one(take, header, value):
    return take(f"station;date;cloud_cover;{header}\nA;2021-06-01;4;{value}\n")


@pytest.mark.parametrize(
    ("header", "value", "variable", "stored"),
    [
        ("Temp, °F (LGR S/N: 1, SEN S/N: 2)", 68, "temp_mean", 20),
        ("Rain (gauge 2) [in]", 1, "precipitation", 25.4),
        ("Radiation [J/cm2] (Kipp CM11)", 2000, "global_radiation", 20),
        ("Sunshine (Campbell-Stokes)", 7, "sunshine", 7),
        ("Tmax (1.5 m)", 21, "temp_max", 21),
        ("Temperature (screen maximum) [°C]", 21, "temp_max", 21),
        ("Radiation (MJ/m*m)", 20, "global_radiation", 20),
    ],
)
def test_a_remark_in_brackets_is_no_unit(take, header, value, variable, stored):
    assert one(take, header, value)[variable] == {DAY: stored}


@pytest.mark.parametrize(
    "header",
    ["Temperature (soil, 5 cm) [°C]", "Radiation (model estimate) [MJ/m2]", "RH (at its maximum)"],
)
def test_a_remark_may_make_another_thing_of_a_column(take, header):
    assert one(take, header, 20).rows.columns == ["station", "period", "cloud_cover"]


@pytest.mark.parametrize("header", ["Rain (pulgadas)", "Tmax (degrees Farenheit)", "TA_F"])
def test_what_may_be_a_unit_is_asked_for(take, header):
    with pytest.raises(HeliofitError, match="--map"):
        one(take, header, 20)


def test_all_doubtful_columns_are_named_at_once(take):
    with pytest.raises(HeliofitError, match=r"Tmax \(Ra\).*Rain \(pts\).*'GHI' states no unit"):
        take("station,date,Tmax (Ra),Rain (pts),GHI\nA,2021-06-01,530,4,20\n")
    rows = "A,2021-06-01,295,2500\nA,2021-06-02,296,2400\n"
    with pytest.raises(HeliofitError, match=r"'Tmax \(C\)' contradict.*'GHI \(MJ/m2\)' contradict"):
        take(f"station,date,Tmax (C),GHI (MJ/m2)\n{rows}")


def test_a_description_tells_an_elements_extremes_from_its_mean(take):
    said = ("Temperatura máxima diaria", "TMN_CON", "Media de 10 min", "Temperatura del suelo")
    rows = "".join(
        f"A,2021-06-01,TEMPERATURA,{s},{v}\n" for s, v in zip(said, (25, 11, 18, 30), strict=True)
    )
    taken = take(f"station,date,parameter,series,value\n{rows}")
    assert [taken[f"temp_{kind}"][DAY] for kind in ("max", "min", "mean")] == [25, 11, 18]
    assert taken.reasons == []


def test_a_column_of_maxima_is_not_stored_as_means(take):
    text = "station,date,statistic,temperature\nA,2021-06-01,max,25\nA,2021-06-02,max,26\n"
    with pytest.raises(HeliofitError, match="'statistic' says 'max'"):
        take(text)
    for columns in (
        {"temperature": "temp_max"},
        {"temperature": "value", "statistic": "element", "max": "temp_max"},
    ):
        assert take(text, columns=columns)["temp_max"][DAY] == 25


@pytest.mark.parametrize("value", [2430.5, 2010.5, 1999.12])
def test_a_value_that_looks_like_a_month_makes_no_wide_table(take, value):
    rows = f"A,2021-06-01,global_radiation,{value},J/cm2\nA,2021-06-02,sunshine,2,h\n"
    taken = take(f"station,date,element,value,unit\n{rows}")
    assert taken["global_radiation"] == {DAY: round(value / 100, 4)}


def test_advice_offers_no_other_flux_as_global_radiation(take):
    names = "SW_POT (W/m2),NetRad (W/m2),SW_OUT (W/m2),Rn (W/m2),Pyran 2 (W/m2)"
    notes = take(f"station,date,tmax,{names}\nA,2021-06-01,20,470,170,50,170,300\n").notes
    assert notes.count("=global_radiation") == 1
    assert "Pyran 2" in notes
