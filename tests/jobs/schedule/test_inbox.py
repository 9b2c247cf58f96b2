"""The inbox takes complete files only, and loses none."""

import time

import pytest
from limits import windows

from heliofit.jobs.schedule.inbox import Inbox
from heliofit.solar.errors import HeliofitError, StoreError


@pytest.fixture
def inbox(db):
    db.touch()
    return Inbox(db.with_name("inbox"), db, settle_seconds=0.01)


def drop(inbox, name, text="1"):
    (inbox.folder / name).write_text(text)
    return inbox.folder / name


def settled(inbox):
    inbox.settled()
    time.sleep(0.02)
    return inbox.settled()


def failing(error):
    def load(file):
        raise error

    return load


def test_growing_file_waits(inbox):
    file = drop(inbox, "a.csv")
    for text in ("12", "123"):
        assert inbox.settled() == []
        time.sleep(0.02)
        file.write_text(text)
    assert settled(inbox) == [file]


def test_unfinished_hidden_and_linked_files_are_left(inbox, db):
    for name in (".a.csv", "a.csv.part", "~$book.xlsx"):
        drop(inbox, name)
    (inbox.folder / "link.csv").symlink_to(db)
    (inbox.folder / "folder").mkdir()
    assert settled(inbox) == []


def test_same_name_twice_keeps_both(inbox):
    for text in ("first", "second"):
        file = drop(inbox, "a.csv", text)
        settled(inbox)
        inbox.take(file, lambda file: None)
    assert sorted(f.read_text() for f in (inbox.folder / "done").iterdir()) == ["first", "second"]


@pytest.mark.parametrize("name", ["a.csv", "é" * 125 + ".csv"])
def test_failed_file_has_its_reason_beside_it(inbox, name):
    file = drop(inbox, name)
    settled(inbox)
    moved = inbox.take(file, failing(HeliofitError("No header."))).moved_to
    assert (moved.parent.name, moved.read_text(), file.exists()) == ("failed", "1", False)
    assert moved.with_name(f"{moved.name}.reason.txt").read_text() == "No header.\n"


def test_file_that_grows_while_it_loads_is_loaded_again(inbox):
    file = drop(inbox, "a.csv")
    settled(inbox)
    assert inbox.take(file, lambda file: file.write_text("12")) is None
    assert settled(inbox) == [file]


def test_fault_of_the_store_leaves_the_file_waiting(inbox):
    file = drop(inbox, "a.csv")
    settled(inbox)
    with pytest.raises(StoreError):
        inbox.take(file, failing(StoreError("No room.")))
    assert settled(inbox) == [file]


def test_database_is_never_opened_as_an_input(inbox, db):
    (inbox.folder / "a.csv").hardlink_to(db)
    assert "database itself" in inbox.take(settled(inbox)[0], pytest.fail).reason
    with pytest.raises(HeliofitError, match="database's own folder"):
        Inbox(db.parent, db, 0)


@pytest.mark.parametrize("readable", [True, False], ids=["open in Excel", "being copied"])
def test_file_that_windows_cannot_move_is_loaded_once_and_holds_up_no_other(inbox, readable):
    busy, other, loads = drop(inbox, "a.csv"), drop(inbox, "b.csv"), []

    def look():
        for file in settled(inbox):
            inbox.take(file, loads.append)

    with windows(open_elsewhere=[busy], readable=readable):
        look()
        look()
        assert (busy.exists(), other.exists(), inbox.waiting) == (True, False, int(not readable))
    look()
    assert sorted(loads) == [busy, other]
    assert sorted(file.name for file in inbox.folder.glob("*/*")) == ["a.csv", "b.csv"]
    assert (inbox.folder / "done/a.csv").exists()
