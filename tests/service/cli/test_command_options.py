import polars as pl
import pytest

from heliofit.service import Settings
from heliofit.service.server.app import build
from heliofit.service.server.background import BackgroundJobs
from support import cli, commands


@pytest.mark.parametrize("words", ["drift events", "loads undo 1", "jobs history"])
def test_a_database_named_before_a_subcommand_holds_for_it(heliofit, words):
    heliofit.load(pl.DataFrame({"station": "A", "date": "2021-01-01", "sunshine": 1.0}))
    group, *rest = words.split()
    elsewhere = heliofit.path.with_name("missing.duckdb")
    assert cli(elsewhere, group, "--db", heliofit.path, *rest).stdout
    assert not elsewhere.exists()


def test_a_file_has_the_columns_that_a_table_leaves_out(db, tmp_path):
    cli(db, "config", "--output", "settings.csv")
    assert pl.read_csv(tmp_path / "settings.csv").columns == ["section", "key", "value", "meaning"]


def test_a_method_declares_the_options_of_its_command_and_the_parameters_of_its_route(db):
    routes = build(BackgroundJobs(db, Settings()), "token").openapi()["paths"]
    parameters = {
        p["name"]: p["description"] for p in routes["/api/v1/totals"]["get"]["parameters"]
    }
    options = {p.opts[0]: p.help for p in commands()["totals"].params}
    for name in ("station", "from", "to", "period", "variable", "unit", "edition"):
        assert options[f"--{name}"] == parameters[name]
    assert parameters["from"] == "First year."
