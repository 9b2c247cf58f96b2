"""What the dashboard's pages and downloads hold."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from browsing import ODD_ID, figures, network
from plotly.graph_objects import Figure
from real_records import RECORDS, needs_records
from serving import IDLE, ask, client, served

from heliofit.jobs.runs import recorded
from heliofit.service import Heliofit, HeliofitError
from heliofit.service.dashboard.charts import base
from heliofit.service.dashboard.resolution_form import ResolutionForm
from heliofit.service.papers import printed
from heliofit.service.queries import overview
from heliofit.sql.store import Store
from support import loaded, narrowed, scaled, simulated


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return network(tmp_path_factory)


@pytest.fixture(scope="module")
def site(database):
    with served(database, **IDLE) as both:
        yield both


def page(http, station):
    response = http.get("/station", params={"id": station})
    assert response.status_code == 200, response.text
    return response.text


def data(http, name, station):
    content = http.get(f"/data/{name}.csv", params={"id": station}).content
    return pl.read_csv(content, infer_schema_length=None)


def reported(heliofit, station):
    file = heliofit.path.with_name("report.html")
    heliofit.report(file, station=station)
    return file.read_text().partition("<main")[2].partition("</main>")[0]


def equation(html):
    marked = re.search(r'class="equation">(.*?)</p>', html, re.DOTALL)[1]
    return " ".join(re.sub("<.*?>", "", marked).split())


def test_the_overview_puts_the_worst_first(database):
    rows = Heliofit(database).overview()
    assert rows["station", "state"].rows() == [
        ("S0", "drift"),
        ("S1", "sound"),
        (ODD_ID, "estimated"),
    ]
    assert rows["measured_percent"].to_list() == [pytest.approx(100 * 1094 / 1095), 100, None]
    assert rows["complete_percent"].to_list() == [100, 100, 100]


def test_every_chart_is_valid_and_has_its_data(site):
    charts = figures(page(site[1], "S1"))
    assert len(charts) == 10
    for name, figure in charts.items():
        Figure(figure)  # refuses a property that Plotly does not know
        assert data(site[1], name, "S1").height
    assert data(site[1], "errors", "S1")["period_end"].n_unique() == 6


def test_the_sensor_chart_shows_the_planted_shift(site):
    bar = figures(page(site[1], "S0"))["sensor"]["layout"]["shapes"][-1]
    assert abs(date.fromisoformat(bar["x0"]) - date(2019, 8, 1)).days <= 3
    assert data(site[1], "sensor", "S0")["level_percent"][-1] == pytest.approx(-20, abs=2)


def test_a_rejected_value_is_shown_with_its_reason_and_its_fill(site):
    (day,) = data(site[1], "radiation", "S0").filter(quality="rejected").rows(named=True)
    assert (day["date"], day["measured"]) == ("2019-03-03", 77)
    assert "range" in day["checks"]
    assert day["fill_lower"] < day["global_radiation"] < day["fill_upper"] < 25


def test_the_days_of_an_unresolved_event_are_drawn_as_drifting(site):
    days = data(site[1], "quality", "S0").filter(quality="drifting")
    assert days.height == pytest.approx(153, abs=10)  # August to December
    assert set(days["drift_event_id"]) == {1}
    traces = figures(page(site[1], "S0"))["radiation"]["data"]
    assert [len(trace["x"]) for trace in traces if trace["name"] == "Drifting"] == [days.height]
    assert f"<dt>suspect or drifting</dt><dd>{days.height}</dd>" in page(site[1], "S0")


def test_a_sunshine_recorders_fault_is_not_drawn_as_the_pyranometers(db):
    stations, days = narrowed(simulated(4, "2017-01-01", "2019-12-31"), "temp_min", "temp_max")
    heliofit = loaded(db, stations, scaled(days, 0.75, "2019-03-01", variable="sunshine"))
    heliofit.drift()
    assert heliofit.drift_events()["suspect"].to_list() == ["sunshine_recorder"]
    charts = figures(reported(heliofit, "S0"))
    assert charts["sensor"]["layout"]["annotations"] == []
    assert "Drifting" not in [trace["name"] for trace in charts["radiation"]["data"]]


def test_each_year_has_its_own_a_and_b_with_no_backfill(site):
    rows = data(site[1], "coefficients", "S0")
    assert rows["year"].unique().sort().to_list() == [2017, 2018, 2019]
    days = data(site[1], "clearness", "S0").filter(pl.col("date").str.starts_with("2018"))
    b, a = np.polyfit(days["sunshine_fraction"], days["clearness"], 1)
    year = rows.filter(year=2018)
    assert year["value"].to_list() == pytest.approx([a, b], abs=0.01)
    assert (year["lower"] < year["value"]).all()


def test_the_level_and_the_totals_are_those_of_the_views(site):
    http = site[1]
    levels = "select level from station_levels where (station, inputs) = ('S1', 'direct')"
    assert data(http, "level", "S1")["level"].to_list() == [
        row["level"] for row in ask(http, f"{levels} order by month")
    ]
    days = data(http, "radiation", "S1").group_by(pl.col("date").str.head(4), maintain_order=True)
    sums = days.agg(pl.sum("global_radiation"))["global_radiation"].to_list()
    assert data(http, "totals", "S1")["total"].to_list() == pytest.approx(sums, abs=0.1)


def test_the_trend_of_the_totals_is_drawn_and_stated(db):
    years = pl.DataFrame({"year": range(2001, 2012)}).join(
        pl.DataFrame({"month": range(1, 13)}), how="cross"
    )
    rising = 10 * (1 + 0.005 * (pl.col("year") - 2006))  # 5% of the mean in ten years
    months = years.with_columns(station=pl.lit("A"), global_radiation=rising)
    html = reported(loaded(db, pl.DataFrame({"station": ["A"], "latitude": 0.0}), months), "A")
    assert "The trend is +5.0% a decade" in html
    trend = figures(html)["totals"]["data"][-1]["y"]
    assert (trend[0], trend[-1]) == pytest.approx((3652 * 0.975, 3652 * 1.025), abs=2)


def test_the_fit_in_use_has_one_held_out_rmse(site):
    own = "select f.held_out_rmse from current_models as c join fits as f using (fit_id)"
    first = "where c.station = 'S1' and c.resolution = 'daily' order by priority limit 1"
    rmse = ask(site[1], f"{own} {first}")[0]["held_out_rmse"]
    html = page(site[1], "S1")
    assert f"<dt>held-out RMSE</dt><dd>{rmse:.2f} " in html
    assert figures(html)["errors"]["data"][-1]["y"] == [pytest.approx(rmse, rel=1e-4)]


def test_a_reading_beyond_the_scale_is_marked_inside_it(site):
    chart = figures(page(site[1], "S0"))["radiation"]
    arrows = chart["data"][-1]
    assert (arrows["x"], arrows["hovertext"]) == (["2019-03-03"], [77])
    assert arrows["y"][0] < 0.99 * chart["layout"]["yaxis"]["range"][1] < 77


def test_a_flagged_day_is_drawn_as_corrected_and_a_ramp_is_not_rescaled(tmp_path_factory):
    heliofit = Heliofit(network(tmp_path_factory))
    with Store.open(heliofit.path, write=True) as store, store.transaction():
        store.execute(
            "insert into kept.flags select * replace (date '2019-09-01' as date, 'suspect' as"
            " severity) from kept.flags where (station, date) = ('S0', date '2019-03-03') limit 1"
        )
    heliofit.resolve_drift(1, "fault", factor=1.25)
    traces = {t["name"]: t for t in figures(reported(heliofit, "S0"))["radiation"]["data"]}
    read = "select measured from daily_series where (station, date) = ('S0', date '2019-09-01')"
    assert traces["Corrected, flagged"]["y"] == [
        pytest.approx(1.25 * heliofit.sql(read).item(), 1e-4)
    ]

    (event,) = heliofit.drift_events().to_dicts()
    ramp = event | {"shape": "ramp", "resolved_at": None, "reason": None, "resolved_open": True}
    assert "by 1.25" in ResolutionForm(ramp, date.today()).choices["rescale"]
    assert "rescale" not in ResolutionForm(ramp | {"factor_source": None}, date.today()).choices


def test_a_load_with_no_resolution_is_described_without_one(db):
    with served(db) as (_, http):
        listed = {"file": ("list.csv", b"station,latitude\nA,46.5\n")}
        http.post("/upload", files=listed)
        assert "station list." in http.get("/jobs").text


def test_a_report_does_not_carry_every_day_of_a_long_record(db):
    html = reported(loaded(db, *simulated(1, "1990-01-01", "2019-12-31")), "S0")
    charts = figures(html)
    assert min(trace["x"][0] for trace in charts["radiation"]["data"]) == "2015-01-01"
    assert "The days before" in html
    assert len(charts["quality"]["data"][0]["y"]) == 30
    assert ("S0-radiation.csv" in html, "S0-quality.csv" in html) == (True, False)


def test_a_station_with_no_pyranometer_says_whose_model_it_has(site):
    html = page(site[1], ODD_ID)
    assert "The world model, corrected by the fits of" in html
    assert "Version 2 of the world model" in html
    assert "sensor" not in figures(html)
    assert "These fits are pooled" in html
    assert re.fullmatch(r"H / H₀ = .* \+ \d+ smaller terms", equation(html))
    assert f"'{ODD_ID}," in site[1].get("/data/stations.csv").text


def test_mistakes_get_a_page_that_names_them(site):
    service, http = site
    unknown = http.get("/station", params={"id": "<S9>"})
    assert (unknown.status_code, "&lt;S9&gt;" in unknown.text) == (404, True)
    assert http.get("/data/wind.csv", params={"id": "S0"}).status_code == 404
    assert http.get("/assets/routes.py").status_code == 404
    assert http.post("/resolve", data={"event": 1, "verdict": "maybe"}).status_code == 422
    future = http.post("/resolve", data={"event": 1, "verdict": "reject", "until": "2242-01-01"})
    assert (future.status_code, "lies in the future" in future.text) == (422, True)
    browser = {"Accept": "text/html"}
    for path, status in (("/nowhere", 404), ("/upload", 405), ("/station", 422)):
        answer = http.get(path, headers=browser)
        assert (answer.status_code, "<h1>That did not work" in answer.text) == (status, True)
    assert http.get("/api/v1/nowhere", headers=browser).json()["error"]["status"] == 404
    with client(service.url) as stranger:
        asked = stranger.post("/dismiss", headers=browser)
        assert "needs a password" in asked.text
        assert asked.headers["WWW-Authenticate"].startswith("Basic")
        resolution = {"event": 1, "verdict": "false_alarm"}
        assert stranger.post("/resolve", data=resolution).status_code == 401
        assert stranger.post("/upload", files={"file": b"x"}).status_code == 401


def test_a_refused_file_needs_attention_until_it_loads(db):
    with served(db) as (_, http):
        refused = http.post("/upload", files={"file": ("week.csv", b"colour,size\nred,1\n")})
        assert (refused.status_code, "week.csv" in refused.text) == (422, True)
        assert "Load of week.csv" in http.get("/").text
        http.post(
            "/upload", files={"file": ("old.csv", b"station,date,sunshine\nNEW,2024-05-31,5")}
        )
        assert "<dt>items need attention</dt><dd>2</dd>" in http.get("/").text
        rows = b"station,date,sunshine\nNEW,2024-06-01,5\n"
        assert http.post("/upload", files={"file": ("week.csv", rows)}).status_code == 303
        assert "Load of week.csv" not in (home := http.get("/").text)
        assert "It has no latitude" in home
        assert "It has no latitude" in page(http, "NEW")


def test_a_papers_station_has_the_equation_of_its_plotted_points(db):
    heliofit = loaded(db, printed.stations(), printed.monthly_means().filter(station="Taiz"))
    heliofit.refit("Taiz", model="angstrom_prescott")
    html = reported(heliofit, "Taiz")
    points = figures(html)["clearness"]["data"][0]
    b, a = np.polyfit(points["x"], points["y"], 1)
    written = re.fullmatch(r"H / H₀ = (\S+) − (\S+) s", equation(html)).groups()
    assert [*map(float, written)] == pytest.approx([a, -b], abs=1e-3)
    assert figures(reported(heliofit, "Gusau")) == {}  # listed, but with no rows


@pytest.mark.parametrize(
    ("model", "written"),
    [
        ("sunshine_power", "H / H₀ = # exp(# ln s)"),
        ("bristow_campbell", "H / H₀ = # (1 − exp(−# ΔT^#))"),
        ("clear_sky_linear:seasonal", "summer H / Hc = # + # s"),
    ],
)
def test_each_form_of_model_is_written_out(tmp_path_factory, model, written):
    heliofit = Heliofit(network(tmp_path_factory))
    heliofit.pin("S1", model)
    text = equation(reported(heliofit, "S1"))
    assert re.sub(r"\d+\.\d+", "#", text) == written
    stored = heliofit.coefficients("S1").filter(fit_id=heliofit.current_models("S1")["fit_id"][0])
    numbers = [float(number) for number in re.findall(r"\d+\.\d+", text)]
    assert numbers == pytest.approx(stored["value"].to_list(), rel=1e-3)


def test_a_failed_job_needs_attention_until_it_succeeds(context):
    with pytest.raises(HeliofitError), recorded(context, "backup"):
        raise HeliofitError("The disk is full.")
    (failure,) = overview.attention(context).rows(named=True)
    assert (failure["subject"], "disk is full" in failure["message"]) == ("Job backup", True)
    with recorded(context, "backup"):
        pass
    assert overview.attention(context).is_empty()


def test_polar_night_and_a_single_day_are_drawn(db):
    stations, days = simulated(2, "2019-01-01", "2019-12-31", latitude=79.0)
    one = pl.col("station").eq("S0") | pl.col("date").eq(date(2019, 6, 1))
    heliofit = loaded(db, stations, days.filter(one))
    heliofit.refit("S0", model="angstrom_prescott")
    assert max(figures(reported(heliofit, "S0"))["clearness"]["data"][0]["y"]) < 1
    assert "radiation" in figures(reported(heliofit, "S1"))


@pytest.mark.parametrize("latitude", [47.0, 79.0])  # a polar night's zeros pass the checks
def test_zeros_from_before_the_pyranometer_do_not_count_against_it(db, latitude):
    stations, days = narrowed(simulated(1, "2018-01-01", "2019-12-31", latitude=latitude))
    day, radiation = pl.col("date"), pl.col("global_radiation")
    lost = day.is_between(date(2019, 7, 1), date(2019, 7, 5))
    readings = pl.when(day < date(2019, 5, 1)).then(0.0).when(~lost).then(radiation)
    heliofit = loaded(db, stations, days.with_columns(global_radiation=readings))
    heliofit.check()
    (row,) = heliofit.overview().rows(named=True)
    assert row["measured_since"] == date(2019, 5, 1)
    assert row["measured_percent"] == pytest.approx(100 * 240 / 245)


def test_a_header_owns_to_the_days_filled_before_the_first_measurement(tmp_path_factory):
    heliofit = Heliofit(network(tmp_path_factory))
    earlier = simulated(2, "2016-12-01", "2016-12-31")[1].filter(station="S1")
    heliofit.load(earlier.select("station", "date", "sunshine"))
    heliofit.fill()
    html = reported(heliofit, "S1")
    assert "<dt>measured since 1 Jan 2017</dt><dd>100%</dd>" in html
    assert "<dt>days filled</dt><dd>31</dd>" in html


def test_a_seasonal_champions_charts_keep_the_winter(db):
    heliofit = loaded(db, *narrowed(simulated(1, "2019-01-01", "2019-12-31")))
    heliofit.refit("S0", model="angstrom_prescott:seasonal")
    heliofit.pin("S0", "angstrom_prescott:seasonal")
    charts = figures(html := reported(heliofit, "S0"))
    assert "1 Jan 2019 to 31 Dec 2019" in html
    assert any("winter" in trace["name"] for trace in charts["errors"]["data"])
    estimated = next(trace for trace in charts["months"]["data"] if trace["name"] == "Estimated")
    assert None not in estimated["y"]
    days, *curves = charts["clearness"]["data"]
    assert len(days["x"]) == 365
    assert {"Linear, summer", "Linear, winter"} <= {curve["name"] for curve in curves}


@pytest.mark.parametrize("model", ["fao56", "world"])
def test_a_champion_with_no_fit_has_its_formula(db, model):
    heliofit = loaded(db, *simulated(1, "2019-06-01", "2019-06-30"))
    heliofit.pin("S0", model)
    assert equation(reported(heliofit, "S0")).startswith("H")


def test_a_band_is_not_drawn_across_a_gap():
    lower, upper = pl.Series([1.0, 2.0, None, 4.0]), pl.Series([2.0, 3.0, None, 5.0])
    outline = base.band(pl.Series([1, 2, 3, 4]), lower, upper, "band", "#0072b2")
    assert outline["x"] == [1, 2, 2, 1, None, 4, 4, None]
    assert outline["y"] == [2, 3, 2, 1, None, 5, 4, None]


@needs_records
def test_seouls_largest_fault_is_named_on_its_chart(heliofit):
    heliofit.import_stations(RECORDS / "clean" / "stations.csv")
    heliofit.load(pl.read_parquet(RECORDS / "clean" / "daily.parquet").filter(station="108"))
    heliofit.drift()
    labels = figures(reported(heliofit, "108"))["sensor"]["layout"]["annotations"]
    low = next(label["text"] for label in labels if label["name"] == "major")
    assert re.fullmatch(r"<b>−(3[7-9]|4[0-4])%</b> from (Sep|Oct) 2017", low)
