"""Turns the rows of a long, wide or hand-kept table into rows with a column for each variable.

A station, year, month or element that is written only when it changes holds for the rows below it.
Totals, columns of flags and empty days such as 30 February are passed over.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from ..detect import headers
from ..formats.grid import DITTO, Body
from .periods import as_text

DITTO_MARKS = (DITTO, '"', "''", "„", "”", "do.", "idem")
_BLOCK_ROWS = 500_000


def _plain(elements: pl.Series) -> pl.Series:
    """Return names of elements without the case and punctuation in which their spellings differ."""
    return elements.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"[\s_*]|\.$", "")


def _narrowed(elements: pl.Series, descriptions: pl.Series) -> pl.Series:
    """Return the names of elements with what their descriptions add."""
    pairs = pl.DataFrame({"name": elements, "said": descriptions})
    distinct = pairs.unique().filter(pl.col("said").str.contains(r"\pL{3}"))
    new = pl.Series([headers.narrowed(*pair) for pair in distinct.rows()], dtype=pl.String)
    both = pairs.join(
        distinct.with_columns(new=new), on=pairs.columns, how="left", maintain_order="left"
    )
    return both["new"].fill_null(elements)


@dataclass(frozen=True)
class Spread:
    """A column of a wide table, whose header gives a day, a month or a station."""

    index: int
    label: str
    element: str = ""
    """What the column measures, where its header says that too."""


@dataclass(frozen=True)
class Reshaping:
    """A grid's body with further columns, numbered on from the grid's own. Rows keep their line."""

    body: Body
    header: Sequence[str]
    repeats: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """Columns in which some cells repeat the one above, with the texts of those cells."""
    constants: Mapping[int, str] = field(default_factory=dict)
    spread: Sequence[Spread] = ()
    label: int | None = None
    """The further column that takes the labels of `spread`."""
    long: Mapping[str, int] = field(default_factory=dict)
    """The grid's `element`, `value` and `unit` columns, where it has them."""
    descriptions: Sequence[int] = ()
    """The columns that may say more of an element, such as that it is a maximum."""
    elements: Mapping[int, str] = field(default_factory=dict)
    """The further columns that take the values, each with the name of its element."""

    def __call__(
        self, after: int, _: Sequence[str], wanted: Sequence[int]
    ) -> Iterator[pl.DataFrame]:
        taken = {index: name for index, name in self.elements.items() if index in wanted}
        own = {index for index in wanted if index < len(self.header)}
        own |= {*self.long.values(), *self.descriptions, *(column.index for column in self.spread)}
        for block in self._blocks(after, sorted(own)):
            block = block.with_columns(pl.lit(v).alias(str(i)) for i, v in self.constants.items())
            for part in block.iter_slices(_BLOCK_ROWS // max(len(self.spread), 1)):
                rows = self._by_element(self._stacked(part), taken) if self.elements else part
                if rows.height:
                    yield rows

    def element_names(self, after: int) -> list[str]:
        """Return the elements that the whole table names, each in its first spelling."""
        names = [column.element for column in self.spread]
        if "element" in self.long:
            for block in self._blocks(after, sorted({*self.long.values(), *self.descriptions})):
                whole = block if self.spread else block.filter(pl.col("problem").is_null())
                names.extend(self._element(whole).unique(maintain_order=True))
        named = pl.Series([name for name in names if name], dtype=pl.String)
        return named.filter(_plain(named).is_first_distinct()).to_list()

    def _blocks(self, after: int, wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        """Yield the grid's blocks, with cells that repeat the one above written out."""
        last: dict[int, str | None] = {}
        for block in self.body(after, self.header, wanted):
            for index in self.repeats.keys() & set(wanted):
                cells = as_text(block[str(index)]).fill_null("")
                marked = cells.is_in(self.repeats[index])
                above = cells.set(marked | (cells == ""), None).forward_fill()
                above = above.fill_null(last.get(index) or "")
                last[index] = above[-1]
                # A blank row stays blank.
                bare = (
                    ~block["content"].str.contains(r"\w") if "content" in block else marked & False
                )
                block = block.with_columns(above.zip_with(marked & ~bare, cells))
            yield block

    def _element(self, block: pl.DataFrame) -> pl.Series:
        name = as_text(block[str(self.long["element"])]).fill_null("")
        for index in self.descriptions:
            name = _narrowed(name, as_text(block[str(index)]).fill_null(""))
        if "unit" not in self.long:
            return name
        unit = as_text(block[str(self.long["unit"])]).fill_null("")
        return (name + " (" + unit + ")").zip_with((unit != "") & (name != ""), name)

    def _stacked(self, block: pl.DataFrame) -> pl.DataFrame:
        """Return a row with `element` and `value` for each cell that holds a measurement.

        In a wide table, `beyond` says that the cell lies past the end of a short line.
        """
        only = next(iter(self.elements.values()))
        block = block.with_columns(
            element=self._element(block) if "element" in self.long else pl.lit(only)
        )
        if not self.spread:
            return block.with_columns(value=str(self.long["value"]))
        names = [str(column.index) for column in self.spread]
        parts = (
            block.select(
                pl.exclude(*names, "element"),
                pl.lit(column.label).alias(str(self.label)),
                element=pl.lit(column.element) if column.element else "element",
                value=pl.col(name).cast(pl.String),
                beyond=pl.col("width") <= column.index if "width" in block else False,
            )
            for name, column in zip(names, self.spread, strict=True)
        )
        return pl.concat(parts).sort("line", maintain_order=True)

    @staticmethod
    def _by_element(rows: pl.DataFrame, taken: Mapping[int, str]) -> pl.DataFrame:
        keys = _plain(pl.Series(taken.values(), dtype=pl.String))
        rows, element = rows.with_columns(_plain(rows["element"])), pl.col("element")
        wanted = element.is_in(keys.implode())
        unnamed = pl.when(element == "").then(pl.lit("it names no element"))
        rows = rows.with_columns(problem=pl.coalesce("problem", unnamed))
        values = (
            pl.when(element.is_in([key, ""])).then("value").alias(str(index))
            for index, key in zip(taken, keys, strict=True)
        )
        lost = pl.col("problem").is_not_null() & ((element == "") | ("beyond" not in rows))
        kept = rows.filter(wanted | lost)
        return kept.with_columns(values).drop("element", "value")
