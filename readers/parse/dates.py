"""Reads dates and times of day as they are written, and never guesses their order."""

import re
from datetime import date

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import LONG_TERM_YEAR
from ..detect.vocabulary import MONTHS
from ..options import DAY, FIRST_YEAR, HOUR, LAST_YEAR

ORDERS = ("day-first", "month-first")
SWAPPED = "swapped"

_MONTHS = {name: str(number) for name, number in MONTHS.items()}
_CLOCK = r"(?i)(?:t|,? +|_)(\d\d?:\d\d.*)$"
_STAMP = (
    r"^(?<day>.+?)(?:(?:t|,? +|_)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?"
    r" ?(?<half>[ap]m)? ?(?<zone>z|utc|gmt)? ?(?:(?<sign>[+-])(?<zh>\d\d?):?(?<zm>\d\d)?)?)?$"
)
_PLAIN_DAY = r"^(1[7-9]|2[01])\d\d-\d\d-\d\d$"
_COMPACT = r"^(\d{8})[t :]?(\d\d):?(\d\d)?(\d\d)?(z|[+-]\d{4})?$"
_EITHER_ORDER = r"^(?<a>\d\d?)(?<mark>[-/. ]) ?(?<b>\d\d?)[-/. ] ?(?<y>\d{4})$"
_DAYS = (
    r"^(?<y>\d{4})[-/.] ?(?<m>\d\d?)[-/.] ?(?<d>\d\d?)\.?$",
    r"^(?<y>\d{4})(?<m>\d\d)(?<d>\d\d)$",
    r"^(?<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?<m>\p{L}{3,})[-/., ]*(?<y>\d{4})$",
    r"^(?<m>\p{L}{3,})[-/. ]+(?<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?<y>\d{4})$",
    r"^(?<y>\d{4})[-/ ](?<m>\p{L}{3,})[-/ ](?<d>\d\d?)$",
)
_WHOLE_MONTHS = (
    r"^(?<y>\d{4})(?:[-/.](?<m>\d\d?|\p{L}{3,}))$",
    r"^(?<m>\d\d?|\p{L}{3,})[-/. ]+(?<y>\d{4})$",
    r"^(?<y>1[89]\d\d|20\d\d)(?<m>\d\d)$",
)
_DAY_NUMBER = r"^(?<y>\d{4})-?(?<n>\d{3})$"
_EXCEL_EPOCH = 25569  # 1 January 1970


def _month_number(text: pl.Expr) -> pl.Expr:
    plain = text.str.normalize("NFKD").str.replace_all(r"\p{M}", "")
    named = (plain.str.head(n).replace_strict(_MONTHS, default=None) for n in (4, 3))
    return pl.coalesce(*named, text)


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    text = pl.concat_str(year, _month_number(month), day, separator="-")
    return text.str.to_date("%Y-%m-%d", strict=False)


def months(text: pl.Series) -> pl.Series:
    """Read months' numbers or names, and return their first days in `LONG_TERM_YEAR`."""
    name = pl.lit(text).str.strip_chars().str.to_lowercase()
    return pl.select(_date(pl.lit(f"{LONG_TERM_YEAR:04}"), name, pl.lit("1"))).to_series()


class DateReader:
    """Reads one file's stamps block by block, holding on to the order of day and month."""

    def __init__(self, date_format: str | None) -> None:
        if (
            date_format
            and date_format not in (*ORDERS, SWAPPED, "excel")
            and "%" not in date_format
        ):
            raise HeliofitError(
                "--date-format is day-first, month-first, swapped, excel or a pattern such as "
                f"%d/%m/%y; not {date_format!r}."
            )
        self._format = None if date_format == SWAPPED else date_format

    def read(self, text: pl.Series) -> pl.DataFrame:
        """Return each text's `day`, `clock` and `offset` [s], and whether it is a `whole_month`."""
        text = text.str.normalize("NFKC").str.strip_chars()
        if not self._format and text.str.contains(_PLAIN_DAY).all():
            day, none = text.str.to_date("%Y-%m-%d", strict=False), pl.lit(None, pl.Int64)
            return day.to_frame("day").with_columns(whole_month=False, clock=none, offset=none)
        if self._format and self._format not in ORDERS:
            text = self._as_iso(text, self._format)
        elif (epoch := text.str.contains(r"^\d{13}$")).any():
            instant = pl.from_epoch(text.cast(pl.Int64, strict=False), "ms")
            text = instant.dt.strftime("%F %TZ").zip_with(epoch, text)
        text = text.str.to_lowercase().str.replace_all(r" del? ", " ")
        if text.str.contains(_COMPACT).any():
            text = text.str.replace(_COMPACT, "$1 $2:$3:$4$5").str.replace(r"::", ":00:")
            text = text.str.replace(r":(z|[+-]\d{4})?$", "$1")
        parts = text.str.extract_groups(_STAMP).struct.unnest()
        days = parts["day"].drop_nulls().unique()
        read = self._days(days).with_columns(written=days)
        parts = parts.rename({"day": "written"}).join(
            read, on="written", how="left", maintain_order="left"
        )
        return parts.select(
            pl.when(_clock_is_valid()).then("day").alias("day"),
            pl.col("whole_month"),
            clock=_clock(),
            offset=_offset(),
        )

    @staticmethod
    def _as_iso(text: pl.Series, pattern: str) -> pl.Series:
        if pattern == "excel":
            seconds = (
                text.str.replace(",", ".").cast(pl.Float64, strict=False) - _EXCEL_EPOCH
            ) * DAY
            whole = seconds.clip(-1e10, 1e10).round().cast(pl.Int64, strict=False)
            return pl.from_epoch(whole, "s").dt.strftime("%F %T")
        try:
            return _by_pattern(text, pattern)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise HeliofitError(f"--date-format {pattern} is not a usable pattern.") from None

    def _days(self, text: pl.Series) -> pl.DataFrame:
        def by(pattern: str) -> pl.Expr:
            part = pl.col("text").str.extract_groups(pattern).struct.field
            return _date(part("y"), part("m"), part("d") if "<d>" in pattern else pl.lit("1"))

        frame = text.to_frame("text").with_columns(day=self._in_either_order(text))
        numbered = (
            pl.col("text").str.replace(_DAY_NUMBER, "$1#$2").str.to_date("%Y#%j", strict=False)
        )
        for reading in (*map(by, _DAYS), numbered):
            if frame["day"].has_nulls():
                frame = frame.with_columns(day=pl.coalesce("day", reading))
        month = pl.coalesce(map(by, _WHOLE_MONTHS)) if frame["day"].has_nulls() else pl.col("day")
        day = pl.coalesce("day", month)
        return frame.select(
            day=pl.when(day.dt.year().is_between(FIRST_YEAR, LAST_YEAR)).then(day),
            whole_month=pl.col("day").is_null() & month.is_not_null(),
        )

    def _in_either_order(self, text: pl.Series) -> pl.Series:
        a, b, year = pl.col("a"), pl.col("b"), pl.col("y")
        parts = text.str.extract_groups(_EITHER_ORDER).struct.unnest()
        both = parts.select("mark", text=text, dmy=_date(year, b, a), mdy=_date(year, a, b))
        if self._format not in ORDERS:
            self._format = _proven_order(both) or self._format
        return both["mdy" if self._format == "month-first" else "dmy"]


def _by_pattern(text: pl.Series, pattern: str) -> pl.Series:
    """Return stamps as ISO 8601. A pattern with no time is for the date before any time."""
    if re.search("%[HI]", pattern) and not re.search("%[MRT]", pattern):
        text, pattern = text + " 00", pattern + " %M"
    if re.search("%[HIRTs]", pattern):
        read = text.str.to_datetime(pattern, strict=False)
        form, rest = "%F %T", pl.Series(["Z" if re.search("%:?z|%s", pattern) else ""])
    else:
        read = text.str.replace(_CLOCK, "").str.to_date(pattern, strict=False)
        form, rest = "%F", (" " + text.str.extract(_CLOCK)).fill_null("")
    if "%y" in pattern:  # no record lies in the future
        read = read.dt.offset_by("-100y").zip_with(read.dt.year() > date.today().year, read)
    return read.dt.strftime(form) + rest


def formats_for(text: pl.Series) -> list[str]:
    """Return the values of `--date-format` that read most of these stamps, the likeliest first.

    The likeliest puts the days closest together.
    """
    sample = text.head(2000)
    mark = next(iter(re.findall(r"[-/. ]", sample[0])), "")
    forms = ("d m y", "m d y", "y m d", "d m Y", "m d Y", "d b y", "b y", "y j")
    patterns = [mark.join(f"%{part}" for part in form.split()) for form in forms]
    serial = sample.str.contains(r"^[1-6]\d{4}([.,]\d+)?$").all()
    spans = {}
    for form in ["excel"] if serial else patterns:
        days = DateReader(form).read(sample)["day"].drop_nulls().to_physical().sort()
        if len(days) > 0.9 * len(sample):
            spans[form] = (-len(days), days[-1] - days[0])
    return sorted(spans, key=spans.__getitem__)


def _proven_order(both: pl.DataFrame) -> str | None:
    dmy, mdy = pl.col("dmy"), pl.col("mdy")
    day_first = both.filter(dmy.is_not_null(), mdy.is_null())["text"].sort()
    month_first = both.filter(mdy.is_not_null(), dmy.is_null())["text"].sort()
    # Nobody writes the month first between dots.
    doubtful = both.filter(dmy != mdy, pl.col("mark") != ".")["text"].sort()
    if len(day_first) and len(month_first):
        cause = f"{day_first[0]!r} has the day first and {month_first[0]!r} the month"
    elif len(day_first) or len(month_first):
        return "day-first" if len(day_first) else "month-first"
    elif len(doubtful):
        cause = f"The date {doubtful[0]!r} is ambiguous: it may have the day or the month first"
    else:
        return None
    raise HeliofitError(
        f"{cause}. Settle it with --date-format day-first or --date-format month-first."
    )


def _number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Float64, strict=False)


def _clock() -> pl.Expr:
    hour, half = _number("hour"), pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    seconds = hour * HOUR + _number("minute") * 60 + _number("second").fill_null(0)
    return seconds.round().cast(pl.Int64)


def _clock_is_valid() -> pl.Expr:
    fits = (_clock() <= DAY) & (_number("minute") < 60) & (_number("second").fill_null(0) < 61)
    return fits.fill_null(True) & (_offset().abs() <= 14 * HOUR).fill_null(True)


def _offset() -> pl.Expr:
    size = _number("zh") * HOUR + _number("zm").fill_null(0) * 60
    signed = pl.when(pl.col("sign") == "-").then(-size).otherwise(size)
    return pl.coalesce(signed, pl.when(pl.col("zone").is_not_null()).then(0)).cast(pl.Int64)
