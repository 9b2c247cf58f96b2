"""What the yearbook says of the network as a whole.

No statement rests on doubtful figures or on a few stations, and each says on how many it rests.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from .contents import Yearbook
from .language import Language

MEASURED_PERCENT = 90
"""Of a year's days must be sound measurements, for its total to be the highest or the lowest."""
_FEW, _LEAST_SHARE = 5, 0.2
_MOST_YEARS = 30


@dataclass(frozen=True)
class NetworkSummary:
    """The stations behind each statement, and its words. A frame is empty if they are too few."""

    book: Yearbook
    language: Language

    @property
    def least(self) -> int:
        """The stations that a statement needs: a fifth, and five, but never over half of all."""
        count = self.book.annual.height
        return min(math.ceil(count / 2), max(_FEW, math.ceil(_LEAST_SHARE * count)))

    def _enough(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows if rows.height >= self.least else rows.clear()

    @cached_property
    def totalled(self) -> pl.DataFrame:
        """The annual totals that are not doubtful."""
        return self._enough(self.book.annual.drop_nulls("total").filter(~pl.col("doubtful")))

    @cached_property
    def compared(self) -> pl.DataFrame:
        """The annual anomalies that are not doubtful."""
        return self._enough(_sound(self.book.annual))

    @cached_property
    def months(self) -> pl.DataFrame:
        return self._medians(self.book.monthly, "month")

    @cached_property
    def years(self) -> pl.DataFrame:
        last = self.book.year
        recent = pl.col("year").is_between(last - _MOST_YEARS + 1, last)
        return self._medians(self.book.years.filter(recent), "year")

    def _medians(self, rows: pl.DataFrame, period: str) -> pl.DataFrame:
        """Return each period's median anomaly, its quartiles, and its number of stations."""
        anomaly = pl.col("anomaly_percent")
        found = (
            _sound(rows)
            .group_by(period)
            .agg(
                median=anomaly.median(),
                low=anomaly.quantile(0.25, "linear"),
                high=anomaly.quantile(0.75, "linear"),
                stations=pl.len(),
            )
        )
        return found.filter(pl.col("stations") >= self.least).sort(period)

    def _departure(self, percent: float) -> str:
        _, size = self.language.gettext, self.language.number(abs(percent), 1)
        values = {"percent": size, "usual": self.book.usual(self.language)}
        if abs(percent) < 0.05:
            return _("level with the {usual}", **values)
        if percent > 0:
            return _("{percent}% above the {usual}", **values)
        return _("{percent}% below the {usual}", **values)

    def _amount(self, total: float) -> str:
        return f"{self.language.number(total, 0)}\xa0{self.book.unit}"

    def share(self, column: str) -> str:
        """Return the percentage of all the stations' days that a column counts, in words."""
        percent = 100 * int(self.book.annual[column].sum()) / int(self.book.annual["days"].sum())
        _ = self.language.gettext
        if 0 < percent < 1:
            return _("under 1%")
        return _("over 99%") if 99 < percent < 100 else _("{percent}%", percent=round(percent))

    def brief(self) -> list[str]:
        """Return the sentences of the first page."""
        _, ngettext, annual = self.language.gettext, self.language.ngettext, self.book.annual
        sentences = [self._against_reference(), self._extreme_totals()]
        if not annual["total"].count():
            text = _("No station has all twelve months, so there are monthly totals only.")
            sentences = [text]
        shares = {
            kind: self.share(f"{kind}_days")
            for kind in ("measured", "corrected", "filled", "missing")
        }
        sentences.append(
            _(
                "Of all the stations’ days, {measured} were measured, {corrected} were corrected "
                "for a drifting sensor, {filled} were filled with estimates, and {missing} are "
                "missing.",
                **shares,
            )
        )
        if doubtful := int(annual.drop_nulls("total")["doubtful"].sum()):
            sentences.append(
                ngettext(
                    "The total is doubtful at {count} station, marked † in the tables.",
                    "The total is doubtful at {count} stations, marked † in the tables.",
                    doubtful,
                )
            )
        return [sentence for sentence in sentences if sentence]

    def _against_reference(self) -> str:
        book, rows, language = self.book, self.compared, self.language
        if not book.reference:
            return ""
        if rows.is_empty():
            return language.gettext(
                "The year is not compared with earlier ones for the network. That needs a sound "
                "total and a sound {usual} at {least} of the stations, and there are both at "
                "{few}.",
                usual=book.usual(language), least=self.least, few=_sound(book.annual).height,
            )  # fmt: skip
        return language.ngettext(
            "At the {count} station that can be compared, global radiation in {year} was "
            "{departure} of {period}.",
            "At the median of the {count} stations that can be compared, global radiation in "
            "{year} was {departure} of {period}. It was above it at {above} of them.",
            rows.height,
            year=book.year,
            departure=self._departure(rows.select(pl.median("anomaly_percent")).item()),
            period=book.period,
            above=(rows["anomaly"] > 0).sum(),
        )

    def _extreme_totals(self) -> str:
        rows = self._enough(_measured(self.totalled)).sort("total", "station")
        if rows.height < 2:
            return ""
        low, high = rows.row(0, named=True), rows.row(-1, named=True)
        return self.language.gettext(
            "Of the {count} stations with sound measurements on at least {percent}% of the days, "
            "the highest total was {high} at {high_station}, and the lowest {low} at "
            "{low_station}.",
            count=rows.height,
            percent=MEASURED_PERCENT,
            high=self._amount(high["total"]),
            low=self._amount(low["total"]),
            high_station=high["name"],
            low_station=low["name"],
        )

    def extremes(self) -> list[str]:
        """Return the sentences on the months and the stations that departed most."""
        _, sentences = self.language.gettext, []
        if (months := self.months.sort("median", "month")).height > 1:
            low, high = months.row(0, named=True), months.row(-1, named=True)
            sentences.append(
                _(
                    "For the time of year, the brightest month was {bright} ({high}; stations: "
                    "{bright_count}), and the dullest was {dull} ({low}; stations: {dull_count}).",
                    bright=self.language.month(high["month"]),
                    high=self._departure(high["median"]),
                    bright_count=high["stations"],
                    dull=self.language.month(low["month"]),
                    low=self._departure(low["median"]),
                    dull_count=low["stations"],
                )
            )
            if (left_out := 12 - months.height) > 0:
                sentences.append(
                    self.language.ngettext(
                        "{count} month has too few sound stations to be ranked.",
                        "{count} months have too few sound stations to be ranked.",
                        left_out,
                    )
                )
        ranked = self._enough(_measured(self.compared)).sort("anomaly_percent", "station")
        if ranked.height > 1:
            low, high = ranked.row(0, named=True), ranked.row(-1, named=True)
            sentences.append(
                _(
                    "Over the year, the {count} stations with sound measurements on at least "
                    "{percent}% of the days ranged from {low} at {low_station} to {high} at "
                    "{high_station}.",
                    count=ranked.height,
                    percent=MEASURED_PERCENT,
                    low=self._departure(low["anomaly_percent"]),
                    high=self._departure(high["anomaly_percent"]),
                    low_station=low["name"],
                    high_station=high["name"],
                )
            )
        return sentences


def _sound(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with an anomaly whose total and normal are both beyond doubt."""
    return rows.drop_nulls("anomaly_percent").filter(
        ~pl.col("doubtful"), ~pl.col("normal_doubtful")
    )


def _measured(rows: pl.DataFrame) -> pl.DataFrame:
    sound_days = pl.col("measured_days") - pl.col("doubtful_days")
    return rows.filter(100 * sound_days >= MEASURED_PERCENT * pl.col("days"))
