"""`heliofit demo`."""

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from heliofit.service import Heliofit, HeliofitError, demo
from heliofit.service.cli import app
from heliofit.service.demo import network


def test_the_demo_finds_what_was_planted_and_ignores_the_users_setup(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HELIOFIT_DB", "mine.duckdb")
    (tmp_path / "heliofit.toml").write_text("not even TOML")
    result = CliRunner().invoke(app, ["demo"])
    assert result.exit_code == 0, result.exception
    folder = tmp_path / "heliofit-demo"
    assert "simulated" in result.stdout
    assert (folder / "report.html").as_uri() in result.stdout
    assert {path.name for path in folder.iterdir()} == {"heliofit.duckdb", "report.html"}
    assert not (tmp_path / "mine.duckdb").exists()

    monkeypatch.chdir(folder)
    heliofit = Heliofit(folder / "heliofit.duckdb")
    states = dict(heliofit.overview()["station", "state"].rows())
    assert [states[f"SIM{n}"] for n in range(1, 6)] == [
        "sound",
        "drift",
        "sound",
        "estimated",
        "silent",
    ]
    assert states["Taiz"] == "sound"
    (event,) = heliofit.drift_events().rows(named=True)
    assert abs(event["onset"] - network.DRIFT_ONSET).days <= 3
    assert event["shift_percent"] == pytest.approx(100 * (network.DRIFT_FACTOR - 1), abs=2)
    assert heliofit.sql("from daily_series where flag = 'rejected'").height == 3
    assert heliofit.sql("from daily_series where source = 'missing'").is_empty()
    assert heliofit.coefficients("SIM1", model="angstrom_prescott")["period_end"].n_unique() > 20


@pytest.fixture
def small(monkeypatch):
    """Only the register, since these tests are about what the demo may replace."""
    monkeypatch.setattr(demo, "_fill", lambda h: h.import_stations(network.stations().head(1)))


@pytest.mark.usefixtures("small")
def test_it_replaces_itself_until_a_user_loads_into_it(tmp_path):
    demo.build(tmp_path)
    assert demo.build(tmp_path).job_history().height == 1
    mine = Heliofit(tmp_path / "heliofit.duckdb")
    mine.load(pl.DataFrame({"station": "MINE", "date": "2024-06-01", "sunshine": 5.0}))
    with pytest.raises(HeliofitError, match="did not put there"):
        demo.build(tmp_path)
    assert "MINE" in mine.stations()["station"]


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("heliofit.duckdb", lambda file: Heliofit(file).import_stations(network.stations())),
        (
            "heliofit.duckdb",
            lambda file: duckdb.connect(file).execute("create table t (a int)").close(),
        ),
        ("heliofit.duckdb", lambda file: file.write_text("notes")),
        ("report.html", lambda file: file.write_text("the annual report")),
    ],
)
def test_a_file_that_it_did_not_make_stays(tmp_path, name, make):
    make(file := tmp_path / name)
    before = file.read_bytes()
    with pytest.raises(HeliofitError, match="Name another folder"):
        demo.build(tmp_path)
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)
