"""Turns a table's date and time columns into days, months or instants in UTC.

When the clocks go back, the order of the rows tells the two equal times apart. A lone one is set
aside, and so is a time that the clocks skipped.
"""

import re
import shlex
import zoneinfo

import polars as pl

from ...solar.errors import HeliofitError, did_you_mean
from ...solar.variables import Resolution
from ..detect.layout import END, Layout
from ..options import DAY, HOUR, MONTH, Options
from . import dates, spans
from .swapped_dates import Swaps

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?: ?([+-])(\d\d?)(?::?([0-5]\d))?)?", re.I)
_RESOLUTIONS: dict[int, Resolution] = {DAY: "daily", MONTH: "monthly"}
_ENOUGH_TO_JUDGE, _FEW_CLOCKS = 20, 4
_DAY_OR_HOUR = (
    "Say whether each row is a day (--interval 1d, with --stamps end if the time closes it) or a "
    "single hour (--interval 1h)."
)


def zone_of(text: str) -> int | str:
    """Return a fixed offset from UTC [s], or the name of a zone."""
    if (found := _OFFSET.fullmatch(text.strip())) and int(found[2] or 0) <= 14:
        seconds = int(found[2] or 0) * HOUR + int(found[3] or 0) * 60
        return -seconds if found[1] == "-" else seconds
    known = {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}
    if text.lower() not in known:
        raise HeliofitError(
            f"There is no time zone {text!r}.{did_you_mean(text, known.values())} "
            "Give --timezone a name such as Europe/Zurich, or an offset such as +01:00."
        )
    return known[text.lower()]


def offset_text(hours: str) -> str | None:
    """Return the zone, such as `+05:30`, of an offset in hours, or None if the text is none."""
    if not re.fullmatch(r"[-+]?\d\d?(\.\d*)?", hours) or abs(float(hours)) > 14:
        return None
    whole, minutes = divmod(round(abs(float(hours)) * 60), 60)
    return f"{'-' if hours[0] == '-' else '+'}{whole:02}:{minutes:02}"


def as_text(cells: pl.Series) -> pl.Series:
    """Return cells as trimmed text, with whole numbers written as such."""
    text = cells.fill_nan(None) if cells.dtype.is_float() else cells
    return text.cast(pl.String).str.strip_chars().str.replace(r"^(\d+)\.0+$", "$1")


class PeriodReader:
    """Reads one file's periods block by block. The first block settles the resolution."""

    def __init__(self, layout: Layout, options: Options, *, typed: bool = False) -> None:
        """`typed` says that a spreadsheet has turned what was typed into dates."""
        self._layout, self._format = layout, options.date_format
        self.swaps = Swaps(options.date_format, ask=typed and not layout.seconds)
        self._dates = dates.DateReader(options.date_format or layout.date_format)
        self._zone = layout.zone
        self.seconds, self.stamps = layout.seconds, layout.stamps
        self._spanned = False
        self.resolution: Resolution | None = None

    def written(self, cells: pl.DataFrame) -> pl.Series:
        """Return each row's period as one text."""
        part = {c.role: cells[str(c.index)] for c in self._layout.columns}
        clock = part.get("time", part.get("hour"))
        if END in part:
            return as_text(part.get("time", part.get("date", part[END]))) + "/" + as_text(part[END])
        if "date" in part:
            day = part["date"]
            if "year" in part:  # beside a date such as 1 Jun
                day = as_text(day)
                dated = day.str.strip_chars_end(".") + " " + as_text(part["year"])
                day = day.zip_with(day.str.contains(r"\d{4}"), dated)
        elif "year" in part and "day_of_year" in part:
            day = as_text(part["year"]) + "-" + as_text(part["day_of_year"]).str.zfill(3)
        elif "year" in part and "month" in part:
            day = as_text(part["year"]) + "-" + as_text(part["month"])
            day = (
                day + "-" + as_text(part["day"]).str.strip_chars_end(".") if "day" in part else day
            )
            day = day.zip_with(as_text(part["year"]).fill_null("") != "", as_text(part["month"]))
        elif "month" in part and "day" not in part:
            return part["month"]
        elif "month" in part:  # with its year, as in 2021-06 or June 2021
            month = self._dates.read(as_text(part["month"]))["day"].dt.strftime("%Y-%m")
            day = month.fill_null(as_text(part["month"])) + "-" + as_text(part["day"])
        elif "time" in part:
            return part["time"]
        else:
            raise HeliofitError(
                "Its columns give only part of a date. It needs a date, or a year with a month "
                "and day or with a day number; --map COLUMN=year names a column."
            )
        if clock is None or not (as_text(clock) != "").any():
            return day
        midnight = r"[T ]00:00(:00(\.0+)?)?$"
        return as_text(day).str.replace(midnight, "") + " " + _clock(clock, part.get("minute"))

    def read(self, written: pl.Series, stations: pl.Series) -> pl.DataFrame:
        """Return each row's `period`, its clock's `offset` [s], and any `trouble` with its time."""
        distinct = written.drop_nulls().unique()
        if self.resolution is None and distinct.dtype == pl.String:
            self._spanned = 2 * as_text(distinct).str.contains(spans.SPAN).sum() > len(distinct)
        read = self._starts if self._spanned else self._dates.read
        stamps = read(as_text(distinct)).with_columns(written=distinct)
        if self._layout.column("month") and not self._layout.column("day"):
            day = pl.coalesce("day", dates.months(as_text(distinct)))
            stamps = stamps.with_columns(day=day, whole_month=pl.lit(True))
        elif not (self._layout.column("year") or self._layout.network or self._spanned):
            stamps = stamps.with_columns(day=self.swaps.undone(as_text(distinct), stamps["day"]))
        if self.resolution is None:
            self._check_readable(stamps)
            self.resolution = self._resolution(stamps.drop_nulls("day"))
        stamps = self._of_usual_length(stamps) if self._spanned else self._periods(stamps)
        rows = written.to_frame("written").join(
            stamps, on="written", how="left", maintain_order="left"
        )
        if "later" in rows.columns:
            rows = _with_repeated_hours(rows.with_columns(station=stations))
        return rows.select("period", "trouble", "^offset$")

    def _starts(self, text: pl.Series) -> pl.DataFrame:
        """Return the starts of spans. The first ones settle how long a row lasts."""
        found = spans.read(text, self._dates)
        if self.resolution is None:
            self.seconds, self.stamps = spans.usual_length(found), "start"
        return found

    def _of_usual_length(self, starts: pl.DataFrame) -> pl.DataFrame:
        """Return the periods of spans, with trouble for those that last longer or shorter."""
        odd = pl.lit(starts["seconds"].ne_missing(self.seconds) & starts["day"].is_not_null())
        return self._periods(starts).with_columns(
            pl.when(~odd).then(pl.col("^(period|later)$")),
            trouble=pl.when(odd).then(pl.lit("is not as long as the others")).otherwise("trouble"),
        )

    def _check_readable(self, stamps: pl.DataFrame) -> None:
        unread = as_text(stamps.filter(pl.col("day").is_null())["written"]).sort()
        unread = unread.filter(unread.str.contains(r"^\d"))
        read = stamps["day"].count()
        if len(unread) > read and (not read or len(unread) >= _ENOUGH_TO_JUDGE):
            tried = f" with --date-format {self._format}" if self._format else ""
            raise HeliofitError(
                f"Dates such as {unread[0]!r} cannot be read{tried}. {self._advice(unread)}"
            )

    def _advice(self, unread: pl.Series) -> str:
        """Return how to read such dates, with only the forms that do read them."""
        forms = [form for form in dates.formats_for(unread) if form != self._format]
        if not forms:
            return (
                "Check that the right columns are taken for the date, or state its form as a "
                "strftime pattern with --date-format."
            )
        others = f" They also fit {' and '.join(forms[1:])}." if forms[1:] else ""
        return f"If that is their form, give --date-format {shlex.quote(forms[0])}.{others}"

    def _resolution(self, stamps: pl.DataFrame) -> Resolution:
        if self.seconds:
            return _RESOLUTIONS.get(self.seconds, "hourly")
        if 2 * stamps["whole_month"].sum() > stamps.height:
            return "monthly"
        clocks, days = stamps["clock"].fill_null(0).unique(), stamps["day"].unique()
        # A long table may give each element of a day the hour at which it is read.
        spaced = 1 < len(clocks) <= _FEW_CLOCKS and (clocks.sort().diff() > 2 * HOUR).all()
        if self._layout.stacked and spaced and len(days) > 1:
            raise HeliofitError(f"It has only {len(clocks)} times of day. {_DAY_OR_HOUR}")
        # A stray time among plain dates does not make hours of them.
        if (len(clocks) > 1 and stamps.height > 1.1 * len(days)) or self._are_hours(stamps, clocks):
            return "hourly"
        if len(days) >= 12 and (days.dt.day() == 1).all():
            raise HeliofitError(
                "Every date is the first of a month. Say whether the rows are monthly means "
                "(--interval 1mo) or single days (--interval 1d)."
            )
        return "daily"

    def _are_hours(self, stamps: pl.DataFrame, clocks: pl.Series) -> bool:
        """Return whether a table with one row a day holds single hours, and not daily values."""
        if 2 * stamps["clock"].count() <= stamps.height:
            return False
        at_midnight, zoned = (clocks % DAY == 0).all(), stamps["offset"].count() > 0
        few = stamps.height < 3
        if not (self._layout.column("time") or self._layout.column("hour")):
            # A local midnight that was turned into UTC would be taken for the day before.
            if at_midnight or few or not zoned:
                return few and not at_midnight
        elif few or (len(clocks) > 1 and not at_midnight):
            return zoned or bool(self._zone) or not at_midnight
        elif at_midnight != zoned:
            return zoned
        raise HeliofitError(f"It has one time a day. {_DAY_OR_HOUR}")

    def _periods(self, stamps: pl.DataFrame) -> pl.DataFrame:
        day, clock = pl.col("day"), pl.col("clock")
        local = day.cast(pl.Datetime("us")) + pl.duration(seconds=clock)
        if self.resolution == "hourly":
            # Spreadsheets and R write midnight as the bare date.
            return self._instants(stamps.with_columns(local=pl.coalesce(local, day)))
        if self.resolution == "monthly":
            period = day.dt.month_start()
        else:
            closed = (local - pl.duration(hours=12)).dt.date() if self.stamps == "end" else day
            period = pl.when(~pl.col("whole_month")).then(pl.coalesce(closed, day))
        return stamps.select("written", period=period, trouble=pl.lit(None, pl.String))

    def _instants(self, stamps: pl.DataFrame) -> pl.DataFrame:
        local, offset = pl.col("local"), pl.col("offset")
        unzoned = stamps.filter(local.is_not_null(), offset.is_null())
        if not self._zone and 2 * unzoned.height > stamps["local"].count():
            raise HeliofitError(
                f"Times such as '{unzoned['written'].sort()[0]}' name no time zone. State it with "
                "--timezone: UTC, an offset such as +01:00 for a clock that ignores daylight "
                "saving, or a name such as Europe/Zurich for one that follows it."
            )
        zone = zone_of(self._zone) if self._zone else None
        fixed = offset.fill_null(zone) if isinstance(zone, int) else offset
        period = (local - pl.duration(seconds=fixed)).dt.replace_time_zone("UTC")
        if not isinstance(zone, str):
            trouble = pl.when(local.is_not_null(), fixed.is_null()).then(pl.lit("has no time zone"))
            return stamps.select("written", period=period, trouble=trouble, offset=fixed)

        def placed(ambiguous: str) -> pl.Expr:
            there = local.dt.replace_time_zone(
                zone, ambiguous=pl.lit(ambiguous), non_existent="null"
            )
            return pl.coalesce(period, there.dt.convert_time_zone("UTC"))

        skipped = f"does not exist in {zone}; a clock that ignores daylight saving needs an offset"
        return stamps.select(
            "written",
            period=placed("earliest"),
            later=placed("latest"),
            offset=(local - placed("earliest").dt.replace_time_zone(None)).dt.total_seconds(),
            trouble=pl.when(local.is_not_null() & placed("earliest").is_null()).then(
                pl.lit(skipped)
            ),
        )


def _with_repeated_hours(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the periods, telling by row order which of two equal local times each one is."""
    period, key = pl.col("period"), ("station", "period")
    twice = period != pl.col("later")
    rising = (period.diff().over("station").dt.total_seconds().sign().sum()) >= 0
    second = pl.int_range(pl.len()).over(key) == 1
    unsure = twice & (pl.len().over(key) != 2)
    return rows.select(
        "offset",
        period=pl.when(unsure).then(None).when(second == rising).then("later").otherwise(period),
        trouble=pl.when(unsure)
        .then(pl.lit("comes twice as the clocks go back, and the file does not show which it is"))
        .otherwise("trouble"),
    )


def _clock(hours: pl.Series, minutes: pl.Series | None) -> pl.Series:
    """Return times of day as `h:mm`, from `7`, `700`, `0700 UTC` or `07:00`."""
    text = as_text(hours)
    if minutes is not None and not text.str.contains(":").any():
        return text + ":" + as_text(minutes).str.zfill(2)
    if text.str.contains(r"^\d{3,4}( ?[A-Za-z]+)?$").mean() > 0.5:  # type: ignore[operator]
        return text.str.zfill(4).str.replace(r"^(\d\d?)(\d\d)( ?[A-Za-z]+)?$", "$1:$2$3")
    return text.str.replace(r"^(\d\d?)h?$", "$1:00")
