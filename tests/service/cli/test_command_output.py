from contextlib import ExitStack
from datetime import date, time

import polars as pl
import pytest

from heliofit.jobs import runs
from heliofit.service import Heliofit, HeliofitError
from heliofit.service.cli import help_pages, options
from heliofit.service.cli.output import show
from support import cli, commands, loaded, narrowed, simulated


def test_a_file_named_xlsx_is_a_workbook(tmp_path):
    rows = pl.DataFrame({"date": date(2021, 6, 1), "estimate": 1.23456, "at": time(6), "l": [[1]]})
    show(rows, None, tmp_path / "e.xlsx")
    assert pl.read_excel(tmp_path / "e.xlsx").row(0)[:2] == (date(2021, 6, 1), 1.23456)
    with pytest.raises(HeliofitError, match=r"must end in \.xlsx"):
        show(rows, None, tmp_path / "e.xls")
    with pytest.raises(HeliofitError, match="needs a file"):
        show(rows, "xlsx", None)


def test_long_prose_pads_no_other_line(capsys):
    show(runs.table(runs.Run("check", "word " * 60), runs.Run("fill", "Idle.")), "table", None)
    header, rule, _, short = capsys.readouterr().out.splitlines()
    assert header.endswith("summary")
    assert max(map(len, (header, rule, short))) < 60


def test_one_job_prints_its_sentence(capsys):
    show(runs.table(runs.Run("pin", "Unpinned.", 1)), None, None)
    assert capsys.readouterr().out == "Unpinned.\n"


def test_sql_keeps_the_columns_and_digits_that_were_asked_for(heliofit):
    heliofit.import_stations(pl.DataFrame({"station": "A", "latitude": 47.0}))
    done = cli(heliofit.path, "sql", "select 'a' as summary, 1.23456::double as estimate")
    assert done.stdout.splitlines()[-1].split() == ["a", "1.23456"]


def test_progress_in_a_log_ends_with_the_work(capsys, monkeypatch):
    monkeypatch.setattr(options, "_LOG_EVERY", -1)
    with ExitStack() as stack:
        display = options.Display(stack)
        display("Drawing", 0, 13)
        display("Drawing", 11, 13)
    assert capsys.readouterr().err == "Drawing ...\nDrawing: 11 of 13\nDone.\n"


def test_a_record_too_short_for_models_is_told_in_a_few_lines(db):
    loaded(db, *narrowed(simulated(start="2019-06-01", end="2019-06-10"))).check()
    done = cli(db, "champions")
    assert (done.stdout, "No champion yet" in done.stderr) == ("", True)
    done = cli(db, "compare")
    assert " models. Skipped: " in done.stderr
    assert len((done.stdout + done.stderr).splitlines()) < 20


def test_work_in_the_wrong_folder_creates_no_database(db):
    heliofit = Heliofit(db)
    for method in (heliofit.run, heliofit.refit, heliofit.check, heliofit.fill):
        with pytest.raises(HeliofitError, match="There is no database"):
            method()
    assert not heliofit.path.exists()


def test_a_missing_folder_is_named(db):
    assert "there is no folder no." in cli(db, "export", "-o", "no/x.csv", check=False).stderr


def test_the_printed_catalogue_ends_with_the_formula(db):
    header = cli(db, "models").stdout.splitlines()[0]
    assert header.split() == ["model", "kind", "inputs", "formula"]


def test_help_lists_every_command_under_a_task_and_flags_without_a_type(db):
    listed = " ".join(help_pages.TASKS.values()).split()
    assert sorted(listed) == sorted(name for name in commands() if " " not in name)
    shown = cli(db, "--help").stdout
    assert shown.index("Start") < shown.index(" load ") < shown.index("Publish")
    assert "bool" not in shown + cli(db, "drift", "resolve", "--help").stdout


def test_a_long_station_list_is_summed_up_unless_a_format_is_named(db):
    ids = [f"N{number}" for number in range(40)]
    pl.DataFrame({"station": ids, "latitude": 5.0}).write_csv(db.with_name("list.csv"))
    assert cli(db, "stations", "import", "list.csv").stdout.startswith("Read 40 stations: 40 new.")
    assert cli(db, "stations", "import", "list.csv", "--format", "csv").stdout.count("\n") == 41


def test_several_jobs_print_a_line_each_and_name_their_failures(capsys):
    failed = runs.Run("fill", "Found no gap to fill.", 2, {"A": "ValueError"})
    show(runs.table(runs.Run("check", "Nothing new to check."), failed), None, None)
    first, second, third = capsys.readouterr().out.splitlines()
    assert (first, second) == ("check: Nothing new to check.", "fill: Found no gap to fill.")
    assert third.startswith("1 station failed")
