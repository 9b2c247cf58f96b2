"""The yearbook's texts, numbers and dates in one language.

The texts are in gettext catalogues, whose messages have Python's braces for their values.
"""

import gettext
import io
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

from babel import Locale, UnknownLocaleError, dates, numbers
from babel.messages import Catalog, mofile, pofile

from ...solar.errors import HeliofitError

CATALOGUES = Path(__file__).with_name("locales")
SHIPPED = ("en", *sorted(file.stem for file in CATALOGUES.glob("*.po")))
_FIELD = re.compile(r"\{(\w+)\}")


def _read(file: Path) -> Catalog:
    """Return a catalogue, or refuse one that has no language or asks for unknown values."""
    try:
        with file.open("rb") as stream:
            catalogue = pofile.read_po(stream, abort_invalid=True)
    except (OSError, ValueError, LookupError, pofile.PoFileError, UnknownLocaleError) as error:
        raise HeliofitError(f"Cannot read the translation {file}: {error}") from error
    if catalogue.locale is None:
        raise HeliofitError(f'{file} needs a known language in its header, such as "Language: de".')
    for message in catalogue:
        known, used = (set(_FIELD.findall(str(text))) for text in (message.id, message.string))
        if message.id and (unknown := sorted(used - known)):
            raise HeliofitError(
                f"Line {message.lineno} of {file} asks for {{{unknown[0]}}}, which its English "
                "text does not have."
            )
    return catalogue


class Language:
    """A shipped language, or that of a .po file. A text that the file lacks stays English."""

    def __init__(self, name: str, folder: Path) -> None:
        """`name` is one of `SHIPPED`, or the path of a .po file from `folder`."""
        if name not in SHIPPED and not name.endswith(".po"):
            raise HeliofitError(
                f"The language is one of {', '.join(SHIPPED)} or a .po file, not {name!r}."
            )
        self.locale, self._texts = Locale("en", "GB"), gettext.NullTranslations()
        self.by_machine = name in SHIPPED and name != "en"
        if name != "en":
            catalogue = _read(CATALOGUES / f"{name}.po" if name in SHIPPED else folder / name)
            compiled = io.BytesIO()
            mofile.write_mo(compiled, catalogue)
            self.locale = catalogue.locale or self.locale
            self._texts = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))

    def gettext(self, text: str, **values: object) -> str:
        """Return a text with its values filled in. The result is plain text, and no markup."""
        return _FIELD.sub(lambda field: str(values[field[1]]), self._texts.gettext(text))

    def ngettext(self, one: str, several: str, count: int, **values: object) -> str:
        """Return the form of a text that suits `count`, which is also its value `{count}`."""
        values["count"] = self.number(count, 0)
        text = self._texts.ngettext(one, several, count)
        return _FIELD.sub(lambda field: str(values[field[1]]), text)

    def number(self, value: float | None, digits: int = 2) -> str:
        """Return a number with the language's separators, or a dash for none."""
        if value is None or value != value:
            return "–"
        pattern = f"#,##0.{'0' * digits}".rstrip(".")
        rounded = Decimal(f"{value:z.{digits}f}")
        return numbers.format_decimal(rounded, pattern, self.locale).replace("-", "−")

    def signed(self, value: float | None, digits: int = 1) -> str:
        return "+" * (value is not None and round(value, digits) > 0) + self.number(value, digits)

    def day(self, day: date) -> str:
        return dates.format_date(day, "long", self.locale)

    def month(self, number: int) -> str:
        return str(self.locale.months["stand-alone"]["wide"][number])

    @property
    def short_months(self) -> list[str]:
        names = self.locale.months["stand-alone"]["abbreviated"]
        return [names[number].rstrip(".").replace("Sept", "Sep") for number in range(1, 13)]
