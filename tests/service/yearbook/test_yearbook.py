import base64
import re
import time
from pathlib import Path

import polars as pl
import pytest
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po
from browsing import MARKUP, ODD_ID, chromium, network
from python_calamine import CalamineWorkbook
from serving import IDLE, client, rows, served

from heliofit.service import Heliofit, HeliofitError
from heliofit.service.yearbook import language
from support import cli, commands, loaded, narrowed, scaled, simulated


@pytest.fixture(scope="module")
def heliofit(tmp_path_factory):
    return Heliofit(network(tmp_path_factory))


@pytest.fixture(scope="module")
def page(heliofit, tmp_path_factory):
    file = tmp_path_factory.mktemp("yearbook") / "2019.html"
    heliofit.yearbook(2019, file, start=2017, end=2019, unit="kWh/m2")
    return file


def test_a_browser_shows_the_totals_and_users_text_as_text(heliofit, page):
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 390, "height": 800})
        requests, errors = [], []
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: errors.append(message.text))
        tab.goto(page.as_uri())
        assert (requests, errors) == ([page.as_uri()], [])
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390
        names = tab.locator("#monthly tbody th").all_inner_texts()
        assert names == [MARKUP, "Ungauged", "Zürich"]
        total = heliofit.totals("S1", 2019, 2019)["total"].item() / 3.6
        assert (
            tab.locator("#monthly tbody tr").last.locator("td").last.inner_text() == f"{total:,.0f}"
        )
        assert tab.locator("#monthly tbody tr").nth(1).locator(".estimated").count() == 13
        assert tab.locator("svg.map").first.locator(".marker").count() == 3
        text = tab.locator("body").inner_text()
    assert "average of 2017–2019" in text
    assert "Provisional" in text
    assert not re.search(r"`|--\w|\bNone\b|\bnan\b", text)


def test_the_workbook_has_the_same_tables(heliofit, page, tmp_path):
    heliofit.yearbook(2019, tmp_path / "named.xlsx", start=2017, end=2019, unit="kWh/m2")
    carried = re.search(r'sheet;base64,([^"]+)"', page.read_text("utf-8"))[1]
    (tmp_path / "carried.xlsx").write_bytes(base64.b64decode(carried))
    expected = heliofit.totals(ODD_ID, 2019, 2019, period="month", unit="kWh/m2")["total"]
    for name in ("named.xlsx", "carried.xlsx"):
        book = CalamineWorkbook.from_path(tmp_path / name)
        assert book.sheet_names[:5] == [
            *("Annual totals", "Monthly totals", "Anomalies", "Averages", "Sunshine")
        ]
        row = book.get_sheet_by_name("Monthly totals").to_python()[4]
        assert row[:14] == [ODD_ID, "Ungauged", *expected]


def test_a_few_months_at_one_unplaced_station_still_make_a_yearbook(db, tmp_path):
    stations, days = simulated(1, "2019-01-01", "2019-03-10")
    heliofit = loaded(db, stations.select("station", "latitude"), days.drop(pl.col("sunshine")))
    heliofit.yearbook(2019, tmp_path / "short.html")
    assert "monthly totals only" in (tmp_path / "short.html").read_text("utf-8")
    with pytest.raises(HeliofitError, match="from 2019 to 2019"):
        heliofit.yearbook(2020, tmp_path / "none.html")
    with pytest.raises(HeliofitError, match=r"\.html or \.xlsx"):
        heliofit.yearbook(2019, tmp_path / "book.pdf")
    assert [file.name for file in tmp_path.glob("*.[hp]*")] == ["short.html"]


def test_averages_of_drifting_days_are_marked_and_span_only_the_years_on_record(db, tmp_path):
    stations, days = narrowed(simulated(1, "2016-01-01", "2019-12-31"))
    heliofit = loaded(db, stations, scaled(days, 0.75, "2019-01-01"))
    assert "1 unresolved drift event as measured" in cli(db, "publish", "first").stderr
    normals = heliofit.normals(None, 2016, 2019)
    assert normals["doubtful_percent"].to_list() == pytest.approx([25] * 13, abs=4)
    assert "in 13 normals" in cli(db, "normals", "--from", 2016, "--to", 2019).stderr
    heliofit.yearbook(2019, tmp_path / "2019.html")
    text = (tmp_path / "2019.html").read_text("utf-8")
    assert "Averages, 2016–2019" in text
    assert text.partition('id="normals"')[2].partition("</section>")[0].count("<sup>†") == 13


def words(file):
    return " ".join(re.sub("<[^>]+>", " ", file.read_text("utf-8").partition("<body>")[2]).split())


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    """S0 alone has a long record, S1 reads 20% high, S2 is a third filled, and S5 is foreign."""
    stations, days = narrowed(simulated(6, "2013-01-01", "2019-12-31"))
    station, year = pl.col("station"), pl.col("date").dt.year()
    days = scaled(days.filter((station == "S0") | (year > 2015)), 1.2, "2016-01-01", station="S1")
    days = scaled(days, None, "2019-03-01", "2019-06-30", "S2")
    stations = stations.with_columns(
        network=pl.when(station == "S5").then(pl.lit("abroad")).otherwise(pl.lit("home"))
    )
    heliofit = loaded(tmp_path_factory.mktemp("uneven") / "test.duckdb", stations, days)
    heliofit.publish("first")
    return heliofit


def test_statements_on_the_network_rest_on_enough_sound_stations_and_count_them(uneven, tmp_path):
    uneven.yearbook(2019, tmp_path / "book.html", start=2016, end=2019)
    text, totals = words(tmp_path / "book.html"), uneven.totals(None, 2019, 2019)
    assert totals.sort("total")["station"][-1] == "S1"
    highest = totals.filter(~pl.col("station").is_in(["S1", "S2"]))["total"].max()
    assert "Of the 4 stations with sound measurements on at least 90% of the days, the " in text
    assert f"highest total was {highest:,.0f}" in text
    assert "At the median of the 5 stations that can be compared" in text
    assert "stations: 5), and the dullest" in text
    assert "The same for each year that has enough sound stations. Each bar rests on 5" in text
    assert (tmp_path / "book.html").read_text("utf-8").count("(n = 5)") == 12 + 4

    uneven.yearbook(2019, tmp_path / "few.html", start=2013, end=2019)
    text = words(tmp_path / "few.html")
    assert "at 3 of the stations, and there are both at 1" in text
    assert "brightest month" not in text


def test_each_absent_anomaly_gives_its_own_reason(db, tmp_path):
    stations, days = narrowed(simulated(1, "2016-01-01", "2019-12-31", latitude=72.0))
    month, year = pl.col("date").dt.month(), pl.col("date").dt.year()
    days = days.remove((month == 5) & (year == 2019)).remove((month == 7) & (year == 2016))
    heliofit = loaded(db, stations, days)
    heliofit.yearbook(2019, tmp_path / "book.html", start=2016, end=2018)
    cells = words(tmp_path / "book.html").partition("Polar night, or nearly.")[2].split()[15:28]
    assert [cells[month] for month in (4, 6, 11, 12)] == ["–", "…", "•", "–"]


def test_a_network_stands_for_its_stations_in_commands_and_routes(uneven):
    def stations(*options):
        return set(
            pl.read_csv(cli(uneven.path, *options, "--format", "csv").stdout.encode())["station"]
        )

    assert stations("totals", "--network", "abroad") == {"S5"}
    assert stations("champions", "--network", "abroad", "-s", "S0") == {"S0", "S5"}
    assert (
        len(stations("export", "--network", "home", "--edition", "first", "--to", "2016-01-01"))
        == 5
    )
    assert "Did you mean" in cli(uneven.path, "totals", "--network", "hom", check=False).stderr
    with served(uneven.path, **IDLE) as (_, http):
        found = rows(http.get("/api/v1/trends", params={"network": "abroad"}))
        assert [row["station"] for row in found] == ["S5"]
        assert (
            "S0"
            not in http.get("/api/v1/yearbook?year=2019&network=abroad").text.partition("<main>")[2]
        )
        assert "Annuaire" in http.get("/api/v1/yearbook?year=2019&language=fr").text
        assert http.get("/api/v1/yearbook?year=2019&language=own.po").status_code == 422
    chosen = [command.params for command in commands().values()]
    for names in ({option.name: option for option in options} for options in chosen):
        assert "network" in names or not ("station" in names and names["station"].multiple)


def test_an_editions_files_are_the_same_each_time(uneven, tmp_path):
    def files():
        for name in ("book.html", "book.xlsx"):
            cli(
                uneven.path,
                "report",
                "--yearbook",
                2019,
                "--edition",
                "first",
                "-o",
                tmp_path / name,
            )
        cli(uneven.path, "totals", "--edition", "first", "-o", tmp_path / "totals.xlsx")
        return [file.read_bytes() for file in sorted(tmp_path.glob("*.[hx]*"))]

    first = files()
    time.sleep(2)  # an archive's clock counts in steps of two seconds
    assert len(first) == 3
    assert files() == first


def test_an_agency_issues_it_under_its_own_name_logo_and_language(uneven, tmp_path):
    logo, file = tmp_path / "logo.svg", tmp_path / "book.html"
    logo.write_text('<svg xmlns="http://www.w3.org/2000/svg" width="30" height="30"/>')
    agency = f'{MARKUP} "</style>'
    uneven.yearbook(2019, file, agency=agency, logo=logo, language="pt")
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto(file.as_uri())
        assert tab.locator(".issuer").inner_text() == agency
        assert tab.evaluate("document.querySelector('.issuer img').naturalWidth") == 30
        text = tab.locator("body").inner_text()
    total = uneven.totals("S0", 2019, 2019)["total"].item()
    assert f"{total:,.0f}".replace(",", ".") in text
    assert "tradução automática" in text
    assert not re.search(r"\b(the|of|and)\b", text)
    for options, cause in [
        ({"logo": Path(language.__file__)}, "no PNG"),
        ({"logo": tmp_path / "none.png"}, "no logo file"),
        ({"language": "xx"}, "one of en, es, fr, pt"),
        ({"language": tmp_path / "none.po"}, "Cannot read"),
    ]:
        with pytest.raises(HeliofitError, match=cause):
            uneven.yearbook(2019, file, **options)


def test_an_agencys_own_catalogue_is_text_and_falls_back_on_english(uneven, tmp_path):
    header = 'msgid ""\nmsgstr "Language: de\\nContent-Type: text/plain; charset=utf-8\\n"\n\n'
    own, file = tmp_path / "de.po", tmp_path / "book.html"
    own.write_text(header + 'msgid "Solar radiation in {year}"\nmsgstr "<b>Strahlung {year}"')
    uneven.yearbook(2019, file, language=own)
    assert "&lt;b&gt;Strahlung 2019 Provisional" in words(file)
    assert "Mär Apr Mai" in words(file)
    own.write_text(header + 'msgid "Solar radiation in {year}"\nmsgstr "Strahlung {jahr}"')
    with pytest.raises(HeliofitError, match=r"asks for \{jahr}"):
        uneven.yearbook(2019, file, language=own)


@pytest.mark.parametrize("name", language.SHIPPED[1:])
def test_a_shipped_catalogue_has_every_text_with_its_values(name):
    folder = language.CATALOGUES.parent
    templates = folder.with_name("dashboard") / "templates"
    sources = [("python", file) for file in folder.glob("*.py")]
    printed = ("yearbook", "map", "atlas", "atlas_parts")
    sources += [("jinja2.ext:babel_extract", templates / f"{n}.html") for n in printed]
    texts = {found[1] for source in sources for found in extract_from_file(*source)}
    with (language.CATALOGUES / f"{name}.po").open("rb") as file:
        messages = [message for message in read_po(file) if message.id]
    assert {message.id for message in messages} == texts
    for message in messages:
        assert all(message.string if message.pluralizable else [message.string])
        english, translated = (
            set(re.findall("{.*?}", str(t))) for t in (message.id, message.string)
        )
        assert translated == english


def test_each_route_gives_what_its_method_gives(heliofit):
    years = {"from": 2017, "to": 2019}
    with served(heliofit.path, **IDLE) as (service, http):

        def get(route, **params):
            return rows(http.get(f"/api/v1/{route}", params=params))

        with client(service.url) as stranger:
            assert stranger.post("/api/v1/editions", json={"name": "e"}).status_code == 401
        assert rows(http.post("/api/v1/editions", json={"name": "e"})) == get("editions")
        assert get("editions/changes", edition="e", variable="sunshine") == []
        months = heliofit.totals(ODD_ID, period="month", unit="kwh")
        assert get("totals", station=ODD_ID, period="month", unit="kwh") == months.to_dicts()
        assert get("normals", edition="e", **years) == heliofit.normals(None, 2017, 2019).to_dicts()
        assert get("anomalies", **years) == heliofit.anomalies(None, 2017, 2019).to_dicts()
        assert (
            get("coefficient-table", by="year") == heliofit.coefficient_table(by="year").to_dicts()
        )
        assert "From the edition “e”" in http.get("/api/v1/yearbook?year=2019&edition=e").text
        assert http.get("/api/v1/yearbook?year=2019&format=xlsx").content[:2] == b"PK"
        assert http.get("/api/v1/totals?edition=other").status_code == 404
