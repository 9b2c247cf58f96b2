"""What a newcomer meets: the demo, and the docs, whose snippets run against it."""

import re
import shutil
from pathlib import Path

import polars as pl
import pytest
from holding import kept_open
from snippets import GUIDE, run_commands
from typer.testing import CliRunner

from heliofit.service import Heliofit
from heliofit.service.cli import app
from heliofit.service.demo import network
from support import ROOT, commands

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = re.compile(r"^```(sh|python|sql)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def demo_run(tmp_path_factory):
    """The folder in which `heliofit demo` ran, beside a user's own setup, and what it printed."""
    folder = tmp_path_factory.mktemp("newcomer")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("HELIOFIT_DB", "mine.duckdb")
        (folder / "heliofit.toml").write_text("not even TOML")
        result = CliRunner().invoke(app, ["demo"])
    assert result.exit_code == 0, result.exception
    return folder, result.stdout


@pytest.fixture(scope="module")
def demo_database(demo_run):
    return demo_run[0] / "heliofit-demo/heliofit.duckdb"


def test_the_demo_finds_what_was_planted_and_ignores_the_users_setup(demo_run):
    start, printed = demo_run
    folder = start / "heliofit-demo"
    assert "simulated" in printed
    assert (folder / "report.html").as_uri() in printed
    assert {path.name for path in folder.iterdir()} == {
        "atlas.html",
        "heliofit.duckdb",
        "report.html",
        "yearbook-2024.html",
    }
    assert not (start / "mine.duckdb").exists()

    heliofit = Heliofit(folder / "heliofit.duckdb")
    states = dict(heliofit.overview()["station", "state"].rows())
    assert [states[f"SIM{n}"] for n in range(1, 6)] == [
        "sound",
        "drift",
        "sound",
        "estimated",
        "silent",
    ]
    assert states["Taiz"] == "unwatched"  # it has only monthly means
    (event,) = heliofit.drift_events().rows(named=True)
    assert abs(event["onset"] - network.DRIFT_ONSET).days <= 3
    assert event["shift_percent"] == pytest.approx(100 * (network.DRIFT_FACTOR - 1), abs=2)
    assert heliofit.sql("from daily_series where flag = 'rejected'").height == 3
    assert heliofit.sql("from daily_series where source = 'missing'").is_empty()
    assert heliofit.coefficients("SIM1", model="angstrom_prescott")["period_end"].n_unique() > 20


def test_the_demo_points_at_what_it_found_and_its_commands_run(demo_run, tmp_path, monkeypatch):
    start, printed = demo_run
    fault, estimates, yearbook, site = re.split(r"^\d\. ", printed, flags=re.MULTILINE)[1:]
    assert "SIM2" in fault
    assert re.search(r"finds it 1[1-3]% low since 2024-07", " ".join(fault.split()))
    lower, upper = re.search(
        r"interval of ([\d,]+) to ([\d,]+)", " ".join(estimates.split())
    ).groups()
    year = network.true_days().filter(pl.col("date").dt.year() == 2024, station="SIM4")
    truth = year["global_radiation"].sum()
    assert int(lower.replace(",", "")) < truth < int(upper.replace(",", ""))
    page = start / "heliofit-demo/yearbook-2024.html"
    assert page.as_uri() in yearbook
    assert "were corrected for a drifting sensor" in page.read_text("utf-8")
    assert "provisional" not in page.read_text("utf-8")

    shutil.copytree(page.parent, tmp_path / "heliofit-demo")
    monkeypatch.chdir(tmp_path)
    *offered, interpolate = re.findall(r"Try: +(heliofit .*)", printed)
    assert len(offered) == 3
    assert page.with_name("atlas.html").as_uri() in site
    assert re.search(r"site +2024 ", run_commands(interpolate))
    assert [line for line in offered if "SIM" not in run_commands(line)] == []


def test_a_treatment_is_offered_only_while_an_event_lacks_one(demo_database, tmp_path, monkeypatch):
    shutil.copy(demo_database, tmp_path)
    monkeypatch.chdir(tmp_path)
    offer = "drift treat correct"
    assert offer not in run_commands("heliofit drift")
    assert offer in run_commands("heliofit drift treat none\nheliofit drift")
    run_commands("heliofit drift resolve 1 fault")
    assert offer not in run_commands("heliofit drift")


def test_an_explanation_sums_its_small_terms_in_one_row(demo_database, monkeypatch):
    monkeypatch.chdir(demo_database.parent)
    terms = Heliofit().explain("SIM4", "2024-06-01").filter(kind="term")["contribution"]
    printed = re.findall(
        r"^term .*", run_commands("heliofit explain SIM4 2024-06-01"), re.MULTILINE
    )
    assert len(printed) == 7
    _, count, _, amount, *_ = printed[-1].split()
    assert (int(count), float(amount)) == (len(terms) - 6, round(terms[6:].sum(), 3))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != GUIDE and RUNNABLE.search(page.read_text())],
    ids=lambda page: page.name,
)
def test_snippets_run(page, demo_database, tmp_path, monkeypatch):
    kept_open(Path(shutil.copy(demo_database, tmp_path)))
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in RUNNABLE.findall(page.read_text()):
        if language == "sh":
            run_commands(block)
        elif language == "python":
            exec(block, names)
        else:
            rows = Heliofit().sql(block)
            assert rows.height or page.name != "sql.md", block


def test_every_view_has_a_comment_and_is_listed(demo_database):
    views = Heliofit(demo_database).sql(
        "select view_name, comment from duckdb_views() where not internal and schema_name = 'main'"
    )
    page = (ROOT / "docs/sql.md").read_text()
    assert views["comment"].null_count() == 0
    assert [name for name in views["view_name"] if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_command_and_method_is_documented():
    page = (ROOT / "docs/api.md").read_text()
    names = [*commands(), *(name for name in dir(Heliofit) if not name.startswith("_"))]
    assert [name for name in names if f"`{name}`" not in page and name != "stations"] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text().split()) for page in PAGES) < 20_000
