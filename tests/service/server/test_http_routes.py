"""The HTTP routes give what the Python API gives, for any station id, in every format."""

import re
from urllib.parse import quote

import hypothesis
import polars as pl
import pytest
import schemathesis
from holding import kept_open
from prometheus_client.parser import text_string_to_metric_families
from schemathesis.checks import not_a_server_error
from serving import IDLE, ask, client, quick_settings, rows, served

from heliofit.service import Heliofit
from support import simulated

IDS = {"S1": "=cmd()", "S2": "../Zü/predictions?x", "S3": ".."}
JUNE = {"from": "2019-06-01", "to": "2019-06-30"}


@pytest.fixture(scope="module")
def heliofit(tmp_path_factory):
    heliofit = Heliofit(
        kept_open(tmp_path_factory.mktemp("http") / "test.duckdb"), settings=quick_settings()
    )
    frames = simulated(4, "2018-01-01", "2019-12-31")
    stations, days = (frame.with_columns(pl.col("station").replace(IDS)) for frame in frames)
    heliofit.import_stations(stations)
    heliofit.load(days)
    heliofit.run()
    return heliofit


@pytest.fixture(scope="module")
def http(heliofit):
    with served(heliofit.path, **IDLE) as (_, http):
        yield http


@pytest.mark.parametrize("station", ["S0", *IDS.values()])
@pytest.mark.parametrize("route", ["predictions", "series", "coefficients", "metrics", "models"])
def test_any_id_works_in_the_path_and_as_a_parameter(http, route, station):
    found = rows(http.get(f"/api/v1/{route}", params={"station": station, "limit": 5}))
    assert {row["station"] for row in found} == {station}
    segment = quote(station, safe="").replace(".", "%2E")
    assert rows(http.get(f"/api/v1/stations/{segment}/{route}?limit=5")) == found


def test_formats_hold_the_apis_numbers(http, heliofit):
    expected = heliofit.predict(*JUNE.values(), station="S0")
    path = "/api/v1/stations/S0/predictions"
    as_csv = http.get(path, params=JUNE, headers={"Accept": "text/csv"})
    assert pl.read_parquet(http.get(path, params=JUNE | {"format": "parquet"}).content).equals(
        expected
    )
    assert pl.read_csv(as_csv.content, schema=expected.schema).equals(expected)
    assert [r["estimate"] for r in rows(http.get(path, params=JUNE))] == list(expected["estimate"])


def test_pages_add_up_to_the_whole(http):
    path, days = "/api/v1/stations/S0/predictions", []
    following = "?from=2019-06-01&to=2019-06-30&limit=7"
    while following:
        answer = http.get(path + following)
        following = answer.json()["next"]
        assert answer.links.get("next", {}).get("url") == following
        assert answer.json()["total"] == int(answer.headers["X-Total-Count"]) == 30
        days += [row["date"] for row in rows(answer)]
    assert days == [f"2019-06-{day:02}" for day in range(1, 31)]


def test_users_text_stays_text(http):
    def download(station):
        return http.get("/api/v1/predictions", params={"station": station, "format": "csv"})

    assert download("=cmd()").text.splitlines()[1].startswith("'=cmd(),")
    assert download(IDS["S2"]).headers["Content-Disposition"] == (
        "attachment; filename*=UTF-8''predictions-.._Z%C3%BC_predictions_x.csv"
    )


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "message"),
    [
        ("GET", "stations/s0/series", None, 404, "Did you mean 'S0'"),
        ("GET", "stations/S0/predictions?from=June", None, 422, "^from: "),
        ("GET", "stations/S0/series?from=2020-01-01&to=2019-01-01", None, 422, "after its end"),
        ("GET", "nothing", None, 404, "Not Found"),
        ("DELETE", "stations", None, 405, "Not Allowed"),
        ("POST", "sql", {"query": "drop view stations"}, 422, "read-only"),
        ("POST", "loads", {"station": "S0"}, 422, "No header names a date"),
        ("POST", "loads?name=x.csv", [{"colour": "red"}], 422, "^x.csv: "),
        ("POST", "predictions?station=S0", [{"date": "never", "sunshine": 1}], 422, "never"),
        ("POST", "jobs/tidy/run", None, 422, "'backup'"),
        ("POST", "drift/99/resolve", {"verdict": "false_alarm"}, 404, "99"),
    ],
)
def test_errors_share_one_shape(http, method, path, body, status, message):
    answer = http.request(method, f"/api/v1/{path}", json=body)
    error = answer.json()["error"]
    assert (answer.status_code, error["status"], len(error)) == (status, status, 2)
    assert re.search(message, error["message"]), error
    assert "heliofit-upload" not in error["message"]


def test_unstored_rows_are_estimated_without_the_token(http, heliofit):
    days = [{"date": "2021-06-01", "sunshine": 12.5}, {"date": "2021-06-02", "sunshine": 0}]
    frame = pl.DataFrame(days).with_columns(pl.col("date").str.to_date())
    expected = heliofit.predict_rows(frame, station="S0")["estimate"].to_list()
    with client(http.base_url) as stranger:
        found = rows(stranger.post("/api/v1/predictions?station=S0", json=days))
    assert [row["estimate"] for row in found] == expected


def test_uploads_as_a_file_a_form_and_json(http, tmp_path):
    def post(**request):
        (result,) = rows(http.post("/api/v1/loads", **request))
        return result["file"], result["status"]

    text = b"station,date,sunshine\nUp,2020-01-0%d,1\n"
    assert post(content=text % 1, params={"name": "a.csv"}) == ("a.csv", "loaded")
    assert post(files={"file": (f"{tmp_path}/b.csv", text % 2)}) == ("b.csv", "loaded")
    assert post(json=[{"station": "Up", "date": "2020-01-03", "sunshine": 1}])[1] == "loaded"
    assert post(content=text % 1)[1] == "unchanged"
    own = {"station": "Up", "map": "Glanz=sunshine:min"}
    assert post(content=b"date,Glanz\n2020-01-04,60\n", params=own)[1] == "loaded"
    wide = {"variable": "sunshine:min", "year": 2020}
    assert post(content=b"station,month,day5,day6,day7\nUp,1,60,,\n", params=wide)[1] == "loaded"
    assert (
        ask(http, "select sunshine from daily_observations where station = 'Up'")
        == [{"sunshine": 1}] * 5
    )
    assert not list(tmp_path.iterdir())


def test_job_is_run_on_request(http):
    assert rows(http.post("/api/v1/jobs/backup/run"))[0]["status"] == "succeeded"
    assert rows(http.get("/api/v1/jobs/history?job=backup"))[0]["trigger"] == "http"


def test_health_and_metrics(http):
    assert http.get("/health").json()["status"] == "ok"
    http.get("/api/v1/stations/S0/drift")
    families = text_string_to_metric_families(http.get("/metrics").text)
    samples = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert samples["heliofit_healthy",] == 1
    assert samples["heliofit_stations",] == http.get("/api/v1/stations").json()["total"]
    assert samples["heliofit_job_runs_total", "succeeded", "refit"] >= 1
    assert not any("S0" in label for key in samples for label in key)


def test_docs_page_needs_no_other_host(http):
    assets = re.findall(r'(?:src|href)="([^"]+)"', http.get("/docs").text)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and http.get(asset).is_success for asset in assets)


def test_schemathesis_finds_no_server_error(http):
    document = http.get("/openapi.json").json()
    for methods in document["paths"].values():
        for parameter in (p for method in methods.values() for p in method.get("parameters", ())):
            if parameter["name"] == "station":  # an unknown one would end every request early
                parameter["schema"] = {"anyOf": [{"enum": ["S0"]}, parameter["schema"]]}
    operations = [r.ok() for r in schemathesis.openapi.from_dict(document).get_all_operations()]
    assert len(operations) > 20
    for operation in operations:
        modes = schemathesis.GenerationMode

        @hypothesis.settings(max_examples=4, suppress_health_check=list(hypothesis.HealthCheck))
        @hypothesis.given(
            operation.as_strategy() | operation.as_strategy(generation_mode=modes.NEGATIVE)
        )
        def answers(case):
            case.call_and_validate(
                base_url=str(http.base_url), headers=dict(http.headers), checks=[not_a_server_error]
            )

        answers()


@pytest.mark.parametrize(
    ("path", "status", "advice"),
    [
        ("stations/S0/predictions?start=2019-06-01", 422, "no parameter 'start' here, only from"),
        ("stations/S0/predictions?from=1.6.2019", 422, "from: Write a date as YYYY-MM-DD."),
        ("stations/S0", 404, "/docs lists the routes"),
    ],
)
def test_slip_in_an_address_is_refused_with_advice(http, path, status, advice):
    response = http.get(f"/api/v1/{path}")
    assert response.status_code == status
    assert advice in response.json()["error"]["message"]


def test_misspelt_dry_run_stores_nothing(http, heliofit):
    before = heliofit.loads().height
    body = "station,date,sunshine\nS0,2020-01-01,3\n"
    assert http.post("/api/v1/loads?dryrun=true", content=body).status_code == 422
    assert heliofit.loads().height == before
