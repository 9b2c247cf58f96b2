import json

from support import cli, installed


def test_a_bad_file_fails_the_command_but_not_the_others_and_a_load_can_be_undone(db, tmp_path):
    (tmp_path / "good.csv").write_text("Day,Q,Wind\n2021-06-01,2050,3\n")
    (tmp_path / "bad.csv").write_text("Day,Q\n01/02/2021,2050\n")
    load = ("load", "bad.csv", "good.csv", "--station", "A", "--map", "Q=global_radiation:J/cm2")

    rehearsal = installed(db, *load, "--dry-run", check=False)
    assert "global_radiation 20.5" in rehearsal.stderr
    assert not db.exists()

    done = installed(db, *load, "--format", "json", check=False)
    assert done.returncode == 1
    assert [row["status"] for row in json.loads(done.stdout)] == ["failed", "loaded"]
    for words in (
        "Error: bad.csv: ",
        "--date-format",
        "No latitude is known for A",
        "ignored: Wind",
    ):
        assert words in done.stderr

    installed(db, "loads", "undo", "2")
    assert "undone" in installed(db, "loads").stdout


def test_a_word_among_numbers_gets_a_hint_that_works(heliofit, tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("station,date,sunshine,temp_max\nA,2021-06-01,3,20\nA,2021-06-02,kaputt,21\n")
    assert "--missing kaputt says" in heliofit.load(file)["message"].item()
    assert heliofit.load(file, missing="kaputt")["rows_unchanged", "rows_rejected"].row(0) == (2, 0)


def test_a_load_of_several_files_is_told_briefly(db, tmp_path):
    (tmp_path / "list.csv").write_text("station,latitude\nA,47\n")
    (tmp_path / "knmi.txt").write_text("# STN,YYYYMMDD,DDVEC,   SQ\n  999,20210601,  120,   55\n")
    done = cli(db, "load", tmp_path / "list.csv", tmp_path / "knmi.txt")
    assert "KNMI" in done.stdout
    assert "It is a station list" in done.stderr
    assert str(tmp_path) not in done.stdout + done.stderr
    assert "DDVEC" not in done.stderr
