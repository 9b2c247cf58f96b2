import polars as pl
import pytest

from support import cli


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
