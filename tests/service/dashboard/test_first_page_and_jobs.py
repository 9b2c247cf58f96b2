"""What stands at the top of the first page, and what the page of jobs and the forms say."""

import re
from datetime import date, timedelta

import polars as pl
import pytest
from serving import IDLE, ask, served

from heliofit.service.dashboard.upload_form import in_form_words
from support import ROOT

END = date(2022, 12, 31)


def texts(html, pattern):
    found = re.findall(pattern, html, re.DOTALL)
    return [" ".join(re.sub("<.*?>", " ", part).split()) for part in found]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A and Z report, and F1 to F6 fell silent on one day. Y fell silent later, and B earlier."""
    db = tmp_path_factory.mktemp("first") / "test.duckdb"
    db.with_name("test-backups").touch()  # a file, where the folder should be
    silent_for = {"A": 0, "Z": 0, "Y": 10, "B": 30} | {f"F{n}": 20 for n in range(1, 7)}
    rows = [(s, END - timedelta(n), 1.0) for s, last in silent_for.items() for n in range(last, 70)]
    schedule = {"drift": "30 2 * * 1-5", "backup": "@yearly"}
    with served(db, schedule=schedule, **IDLE) as (service, http):
        heliofit = service.background.api("user")
        heliofit.import_stations(pl.DataFrame({"station": list(silent_for), "latitude": 0.0}))
        heliofit.load(pl.DataFrame(rows, ["station", "date", "sunshine"], orient="row"))
        slip = pl.DataFrame({"station": "A", "date": "2023-12-31", "sunshine": 1.0})
        heliofit.load(slip, name="slip.csv")
        http.post("/api/v1/jobs/backup/run")
        yield heliofit, http


def test_the_network_comes_first_and_a_feed_is_one_line(site):
    html = site[1].get("/").text
    failed, doubted = texts(html.partition("notices")[2].partition("</ul>")[0], "<li>(.*?)</li>")
    assert failed.startswith("✕ Failed Job backup File exists")
    assert doubted.startswith(
        "Dates in doubt Load of slip.csv 1 station reached as far as 31 Dec 2023"
    )
    assert [line.partition(" Check")[0] for line in texts(html, '"visit">(.*?)</summary>')] == [
        "■ Silent 6 stations Nothing since 2022-12-11",
        "■ Silent Y Nothing since 2022-12-21",
        "■ Silent B Nothing since 2022-12-01",
    ]
    assert "to 31 Dec 2022</p>" in html


def test_a_report_has_pages_for_the_head_of_the_visit_list(site, tmp_path):
    site[0].report(file := tmp_path / "report.html", pages=1)
    assert re.findall("<h1>(.*?)</h1>", file.read_text("utf-8"))[1:-1] == ["Y"]


def test_each_job_shows_its_rhythm_and_its_last_outcome(site):
    heliofit, http = site

    def jobs():
        html = http.get("/jobs").text.partition("<tbody>")[2].partition("</tbody>")[0]
        return {row.split()[0]: row for row in texts(html, "<tr>(.*?)</tr>")}

    heliofit.run()
    shown = jobs()
    assert "At 02:30, Monday through Friday (UTC)" in shown["drift"]
    assert "succeeded Checked" in shown["check"]
    assert re.search("Only on request .* nothing new No refit is due", shown["refit"])
    assert re.search("only in January .* failed File exists", shown["backup"])
    heliofit.run_job("drift")
    assert jobs()["drift"].endswith("nothing new No new days to look at.")


def test_a_form_that_is_sent_twice_acts_once(site):
    def send(sunshine):
        file = ("twice.csv", f"station,date,sunshine\nZ,2022-12-31,{sunshine}".encode())
        return site[1].post("/upload", data={"once": "1"}, files={"file": file}).headers["location"]

    assert send(2) == send(2) != send(3)
    assert len(ask(site[1], "from loads where file = 'twice.csv'")) == 2


def test_every_option_that_a_reader_advises_is_a_field_of_the_form():
    files = [*(ROOT / "readers").rglob("*.py"), *(ROOT / "jobs" / "load").glob("*.py")]
    options = {o for file in files for o in re.findall(r"--[a-z][a-z-]+", file.read_text("utf-8"))}
    assert len(options) > 10
    assert [option for option in options if "--" in in_form_words(option)] == []
    command = "`heliofit accept --variable sunshine` vouches for them."
    assert in_form_words(command) == command
