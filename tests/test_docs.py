"""What a newcomer meets: the demo, and the docs, whose snippets run against it."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from heliofit.service import Heliofit
from heliofit.service.cli import app
from heliofit.service.demo import network
from support import COMMAND, ROOT, commands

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
    assert {path.name for path in folder.iterdir()} == {"heliofit.duckdb", "report.html"}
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


def run_commands(block):
    lines = block.replace("\\\n", "").splitlines()
    plain = all(line.startswith("heliofit ") and not re.search(r"[|>$]", line) for line in lines)
    if not plain:
        script = f'PATH="{Path(COMMAND).parent}:$PATH"\n{block}'
        subprocess.run(["bash", "-euo", "pipefail", "-c", script], check=True)
        return
    # In this process, each command is spared the import of Great Expectations.
    for line in lines:
        result = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
        assert result.exit_code == 0, f"{line}: {result.exception} {result.output}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if RUNNABLE.search(page.read_text())],
    ids=lambda page: page.name,
)
def test_snippets_run(page, demo_database, tmp_path, monkeypatch):
    shutil.copy(demo_database, tmp_path)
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
