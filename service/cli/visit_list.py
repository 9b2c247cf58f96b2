"""Prints the visit list so that it fits on a screen."""

import shutil
import sys
import textwrap

import polars as pl

from ...jobs.runs import counted
from ..queries.drift.events import percent
from ..queries.overview import STATES, visit_lines
from ..text_table import printable

_MOST_LINES = 18
_NAME_WIDTH, _PROBLEM_WIDTH = 22, 48
_HEADER = ("#", "Station", "Name", "What is wrong", "Sure", "What to do")


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"


def _lines(visits: pl.DataFrame) -> list[tuple[int, tuple[str, ...]]]:
    """The cells of each line, with the number of stations that it stands for."""
    lines = []
    for row in visit_lines(visits).iter_rows(named=True):
        sure = (
            "yes" if row["confirmed"] else percent(row["confidence"]) if row["confidence"] else ""
        )
        station, name, action = row["station"], row["name"] or "", row["action"] or ""
        if (count := len(row["stations"])) > 1:
            station, name = f"{count:,} stations", ""
        name, problem = _cut(name, _NAME_WIDTH), _cut(row["problem"], _PROBLEM_WIDTH)
        cells = (str(row["rank"]), station, name, problem, sure, action)
        lines.append((count, tuple(map(printable, cells))))
    return lines


def print_visits(visits: pl.DataFrame) -> None:
    """Print a line for each of the most urgent visits, and count the others."""
    lines = _lines(visits)
    table = [_HEADER, *(cells for _, cells in lines[:_MOST_LINES])]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for cells in table:
        *front, action = (cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
        line = "  ".join([*front, action]).rstrip()
        narrow = sum(widths) + 2 * len(front) > room  # the action then goes on a line of its own
        print(
            f"{'  '.join(front).rstrip()}\n{' ' * widths[0]}  {action.rstrip()}" if narrow else line
        )
    if more := sum(count for count, _ in lines[_MOST_LINES:]):
        print(f"... and {counted(more, 'more station')}: `heliofit drift visits` lists them all.")


def print_states(states: pl.DataFrame) -> None:
    """Print how many stations are in each state."""
    counts = dict(states.group_by("state").len().rows())
    listed = (
        f"{counts[state]:,} {words.lower()}" for state, words in STATES.items() if state in counts
    )
    print(f"{counted(states.height, 'station')}: {', '.join(listed)}.")


def print_sentences(rows: pl.DataFrame) -> None:
    """Print rows of `severity, station, message`, wrapped to the terminal."""
    width = min(shutil.get_terminal_size().columns, 110)
    for severity, station, message in rows.select("severity", "station", "message").iter_rows():
        line = printable(f"{severity.upper():<9}{station}: {message}")
        print(
            textwrap.fill(line, width, subsequent_indent=" " * 9) if sys.stdout.isatty() else line
        )
