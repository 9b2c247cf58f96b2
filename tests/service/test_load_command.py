import json

from support import cli


def test_a_bad_file_fails_the_command_but_not_the_others_and_a_load_can_be_undone(db, tmp_path):
    (tmp_path / "good.csv").write_text("Day,Q,Wind\n2021-06-01,2050,3\n")
    (tmp_path / "bad.csv").write_text("Day,Q\n01/02/2021,2050\n")
    load = ("load", "bad.csv", "good.csv", "--station", "A", "--map", "Q=global_radiation:J/cm2")

    rehearsal = cli(db, *load, "--dry-run", check=False)
    assert "global_radiation 20.5" in rehearsal.stderr
    assert not db.exists()

    done = cli(db, *load, "--format", "json", check=False)
    assert done.returncode == 1
    assert [row["status"] for row in json.loads(done.stdout)] == ["failed", "loaded"]
    for words in (
        "Error: bad.csv: ",
        "--date-format",
        "No latitude is known for A",
        "ignored: Wind",
    ):
        assert words in done.stderr

    cli(db, "loads", "undo", "2")
    assert "undone" in cli(db, "loads").stdout
