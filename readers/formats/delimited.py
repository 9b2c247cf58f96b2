"""Reads delimited text as a grid, keeping each row's line number."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import islice, pairwise
from pathlib import Path

import polars as pl

from ..options import NoTableError
from ..settings import LoadSettings
from . import decoding
from .grid import HEAD_ROWS, NUMERIC, Grid, GridRow, check_width

_SAMPLE = 80  # lines; the last of the head, which lie below any preamble
_BLOCK = 16_000_000
_SEPARATORS = ("\t", ";", "|", ",")
_BLANKS = " "
_VALUE = re.compile(NUMERIC.pattern + r"|\d\d?[- ][A-Za-z]{3}[- ]\d{4}")
_QUOTED = r'"(?:[^"]|"")*"'


def read(name: str, path: Path, encoding: str, limits: LoadSettings) -> Grid:
    top, western = decoding.mended(next(decoding.blocks(path, encoding, 200_000), ""))
    if not top.strip():
        raise NoTableError("The file is empty. Export it again.")
    lines = top.split("\n")
    separator = separator_of([line for line in lines[:HEAD_ROWS] if line.strip()][-_SAMPLE:])
    head = _rows(lines, separator, limits)

    @cache
    def whole() -> list[str]:
        return decoding.mended("".join(decoding.blocks(path, encoding, _BLOCK)))[0].split("\n")

    def between(first: int, last: int) -> list[GridRow]:
        found = _rows(whole()[first - 1 : last], separator, limits)
        return [
            replace(r, line=r.line + first - 1, last_line=r.last_line + first - 1) for r in found
        ]

    body = partial(_body, path, encoding, separator, head)
    notes: tuple[str, ...] = (
        ("Read as Windows-1252; --encoding names another code page.",) if western else ()
    )
    if not encoding.startswith("utf"):
        notes = (f"Read as {encoding}.",)
    doubt = decoding.likely_encodings(path) if encoding == "utf-8" and not western else ""
    size = path.stat().st_size * len(lines) // len(top)
    return Grid(name, "text", head, body, size, notes, encodings=doubt, rows=between)


def _rows(lines: Sequence[str], separator: str, limits: LoadSettings) -> list[GridRow]:
    """Return the first rows of these lines, counted from 1."""
    rows = []
    for line, record in islice(_records(lines, separator), HEAD_ROWS):
        cells = split(record, separator)
        check_width(len(cells), limits)
        if any(cells):
            rows.append(GridRow(line + 1, cells, record.strip(), line + 1 + record.count("\n")))
    return _aligned(rows, lines) if separator == _BLANKS else rows


def _aligned(head: list[GridRow], lines: Sequence[str]) -> list[GridRow]:
    """Return the rows, with the upper line of a header in fixed columns set over the lower one."""

    def spans(row: GridRow) -> list[tuple[int, int]]:
        return [word.span() for word in re.finditer(r"\S+", lines[row.line - 1])]

    for index, (upper, lower) in enumerate(pairwise(head)):
        if lower.line != upper.line + 1 or not 1 < len(upper.cells) < len(lower.cells):
            continue
        over = [
            [n for n, (start, end) in enumerate(spans(lower)) if start < right and left < end]
            for left, right in spans(upper)
        ]
        places = [found[0] for found in over if len(found) == 1]
        worded = not any(map(NUMERIC.fullmatch, upper.cells + lower.cells))
        if worded and len(set(places)) == len(over) == len(upper.cells):
            words = dict(zip(places, upper.cells, strict=True))
            cells = tuple(words.get(n, "") for n in range(len(lower.cells)))
            head[index] = replace(upper, cells=cells)
    return head


def separator_of(lines: Sequence[str]) -> str:
    """Return the separator that sets the most numbers and dates free."""

    def values(separator: str) -> tuple[int, int]:
        rows = [cells for line in lines if len(cells := split(line[:5000], separator)) > 1]
        counts = [(sum(bool(_VALUE.fullmatch(c)) for c in row), len(row)) for row in rows]
        # Prose has blanks and numbers too, but few of its words are numbers.
        found = sum(n for n, width in counts if separator != _BLANKS or 2 * n >= width)
        return found, len(rows)

    scores = {separator: values(separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    return (
        _BLANKS
        if scores[best][1] <= len(lines) / 2 and values(_BLANKS)[0] > 3 * scores[best][0]
        else best
    )


@cache
def _cell(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf" *({_QUOTED}) *(?:{mark}|\Z)|([^{mark}]*)(?:{mark}|\Z)")


def split(record: str, separator: str) -> tuple[str, ...]:
    """Return a record's trimmed cells. A quote that encloses no whole cell is plain text."""
    if separator == _BLANKS:
        return tuple(cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', record.lstrip("# ")))
    if '"' not in record:
        return tuple(cell.strip() for cell in record.split(separator))
    found = _cell(separator).findall(record)
    cells = [quoted[1:-1].replace('""', '"') if quoted else bare for quoted, bare in found]
    return tuple(cell.strip() for cell in (cells if record.endswith(separator) else cells[:-1]))


def _well_quoted(separator: str) -> str:
    cell = rf'(?:{_QUOTED}|[^"\n{separator}]*)'
    return rf"^{cell}(?:[{separator}]{cell})*$"


def _records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, str]]:
    """Yield each record with the index of its first line. A quoted cell may span a few lines."""
    whole, index = re.compile(_well_quoted(separator)), 0
    while index < len(lines):
        end = index + 1
        if lines[index].count('"') % 2:
            later = range(index + 1, min(index + decoding.LONGEST_RECORD, len(lines)))
            closing = next((i for i in later if lines[i].count('"') % 2), index)
            if whole.match("\n".join(lines[index : closing + 1])):
                end = closing + 1
        yield index, "\n".join(lines[index:end])
        index = end


def _body(
    path: Path,
    encoding: str,
    separator: str,
    head: Sequence[GridRow],
    after: int,
    header: Sequence[str],
    wanted: Sequence[int],
) -> Iterator[pl.DataFrame]:
    widths = Counter(len(row.cells) for row in head if row.line > after)
    usual = widths.most_common(1)[0][0] if widths else len(header)
    return _read_ahead(_blocks(path, encoding, separator, after, header, wanted, usual))


def _read_ahead(blocks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Yield each block while another core splits the next one into cells."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = reader.submit(next, blocks, None)
            yield block


def _blocks(
    path: Path,
    encoding: str,
    separator: str,
    after: int,
    header: Sequence[str],
    wanted: Sequence[int],
    usual: int,
) -> Iterator[pl.DataFrame]:
    first = 1
    for block in decoding.blocks(path, encoding, _BLOCK):
        block = decoding.mended(block)[0]
        lines = pl.read_lines(block.encode() or b"\n", name="content")
        rows = lines.with_row_index("line", first).filter(pl.col("line") > after)
        first += lines.height
        rows = _regular(rows.filter(pl.col("content") != ""), separator, quoted='"' in block)
        if rows.height:
            mark = "\t" if separator == _BLANKS else separator
            yield _cells(_with_problems(rows, mark, header, usual), mark, len(header), wanted)


def _regular(rows: pl.DataFrame, separator: str, *, quoted: bool) -> pl.DataFrame:
    """Add `record`, the row as strict CSV, and `bare`, in which no quoted separator is left."""
    content = pl.col("content")
    if separator == _BLANKS and not quoted:
        record = content.str.strip_chars().str.replace_all(r"\s+", "\t")
        return rows.with_columns(record=record, bare=record)
    if not quoted:
        return rows.with_columns(record=content, bare=content)
    if separator == _BLANKS or not rows["content"].str.contains(_well_quoted(separator)).all():
        found = list(_records(rows["content"].to_list(), separator))
        mark = "\t" if separator == _BLANKS else separator
        strict = (
            mark.join('"' + c.replace('"', '""') + '"' if c else "" for c in split(r, separator))
            for _, r in found
        )
        rows = rows[[index for index, _ in found]].with_columns(
            content=pl.Series([record for _, record in found], dtype=pl.String),
            record=pl.Series(list(strict), dtype=pl.String),
        )
    else:
        rows = rows.with_columns(record=content)
    return rows.with_columns(bare=pl.col("record").str.replace_all(_QUOTED, "q"))


def _with_problems(
    rows: pl.DataFrame, separator: str, header: Sequence[str], usual: int
) -> pl.DataFrame:
    """Note rows with too few or too many cells, whose values may stand in the wrong columns."""
    rows = rows.with_columns(width=pl.col("bare").str.count_matches(separator, literal=True) + 1)
    width = pl.col("width")
    if (rows["width"] == len(header)).all():
        return rows.with_columns(problem=pl.lit(None, pl.String))
    named = max(index for index, name in enumerate(header) if name) + 1
    filled = pl.col("bare").str.strip_chars_end(separator + " ")
    overflows = filled.str.count_matches(separator, literal=True) >= len(header)
    odd = (width < named) | overflows | (width > max(usual, len(header)))
    problem = pl.format(f"the header has {named} cells and the row has {{}}", width)
    return rows.with_columns(problem=pl.when(odd).then(problem))


def _cells(rows: pl.DataFrame, separator: str, width: int, wanted: Sequence[int]) -> pl.DataFrame:
    names = [str(index) for index in range(width)]
    top = pl.Series([separator.join(names)])
    cells = pl.read_csv(
        pl.concat([top, rows["record"], pl.Series([""])]).str.join("\n").item().encode(),
        separator=separator,
        columns=[names[index] for index in sorted(wanted)],
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    return rows.select("line", "content", "problem", "width").hstack(cells)
