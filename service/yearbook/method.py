"""The accounts of the yearbook's method and the atlas's, for readers who do not use heliofit."""

from ...jobs.runs import version
from ...sql.record.editions import Edition
from ..sites.atlas import Atlas
from .contents import Yearbook
from .language import Language


def source(edition: Edition | None, language: Language) -> str:
    """Return a sentence that says which state of the record the figures are from."""
    _ = language.gettext
    if edition:
        when = language.day(edition.published_at.date())
        return _("From the edition “{name}”, frozen on {date}.", name=edition.name, date=when)
    return _(
        "Provisional: these figures are from the working record, and not from a frozen edition."
    )


def paragraphs(
    book: Yearbook, language: Language, atlas: Atlas | None = None
) -> list[tuple[str, str]]:
    """Return the method as headings, each with its text, and that of an atlas if one is shown."""
    _ = language.gettext
    parts = [
        (
            _("The record"),
            _(
                "Global radiation is the sunlight, direct and diffuse, that reaches level ground. "
                "Every daily value was checked against physical limits, the station’s other "
                "instruments and its neighbours. A measured day is as the instrument gave it. A "
                "corrected day was rescaled because its sensor read too high or too low. A filled "
                "day was missing or rejected, and is estimated from that day’s weather, from "
                "neighbouring stations or from the adjacent days."
            ),
        ),
        (
            _("Totals"),
            _(
                "A total is the sum of the days. A month in which 11 or more days have no value, "
                "or 5 in a row, has no total, and neither has its year. Fewer missing days count "
                "as the month’s mean day. WMO-No. 1203 sets the same limits for the estimated days "
                "of a sum. A total marked * goes beyond them, and so does not conform to it. "
                "Radiation is in {unit}; 1 kWh is 3.6 MJ.",
                unit=book.unit,
            ),
        ),
        (
            _("Uncertainty"),
            _(
                "The figure after ± is half the width of a 90% interval. It covers the errors of "
                "filled, corrected and missing days, and allows for their lasting through a month, "
                "a season or the whole record. It leaves out the calibration of the pyranometer "
                "itself. A doubtful figure has more than a tenth of its days from suspect "
                "readings, or from a sensor whose error is not corrected; its interval does not "
                "cover that. Figures for the network leave doubtful ones out. They are medians "
                "over stations, and are not weighted by area."
            ),
        ),
        (_("Anomalies"), _reference(book, language)),
    ]
    if book.fits:
        text = _(
            "H is the day’s radiation, and H₀ that at the top of the atmosphere. The coefficients "
            "are each station’s newest, fitted to its sound measurements over the period shown. "
            "Their standard errors allow for the likeness of consecutive days (Newey and West). "
            "The filled days mostly come from fuller models than these."
        )
        parts.append((_("Coefficients"), text))
    return [*parts, *(of_atlas(atlas, language) if atlas else ()), credit(book.edition, language)]


def of_atlas(atlas: Atlas, language: Language) -> list[tuple[str, str]]:
    """Return an atlas's method as headings, each with its text."""
    _ = language.gettext
    kriging = _(
        "Each cell of {step}° is estimated at its centre by kriging, a weighted mean of the "
        "stations around it. The weights follow from how this network’s stations differ with "
        "distance and altitude. A station where radiation is "
        "estimated from other weather counts for less, and doubtful readings for little or "
        "nothing. Land more than {reach} km from a station is left blank.",
        step=language.number(atlas.lattice.step, len(f"{atlas.lattice.step:g}".partition(".")[2])),
        reach=language.number(atlas.reach, 0),
    )
    limits = _(
        "The intervals are for what a pyranometer of this network would measure there, and so "
        "include its error. They leave out an error that all the pyranometers share, the shade of "
        "hills and buildings, and local fog or cloud that no station sees. A single year may lie "
        "well outside the interval of a mean over years."
    )
    return [(_("Between the stations"), kriging), (_("Limits of the map"), limits)]


def credit(edition: Edition | None, language: Language) -> tuple[str, str]:
    """Return the last paragraph of a method, which says where its figures are from."""
    _ = language.gettext
    words = [source(edition, language), _("Worked out by heliofit {version}.", version=version())]
    if language.by_machine:
        words.append(_("This text is a machine translation from English."))
    return _("Source"), " ".join(words)


def _reference(book: Yearbook, language: Language) -> str:
    _ = language.gettext
    if not book.reference:
        return _("No station has totals in four of the last five years, so there are no anomalies.")
    text = _(
        "A month’s {usual} is the mean of its totals over {period}, and needs one in at least 80% "
        "of those years. It is marked * unless the totals of 80% of them conform to WMO-No. 1203. "
        "The year’s is the sum of the twelve. An anomaly is a total’s departure from the {usual}. "
        "February’s {usual} is scaled to the length of that year’s February.",
        usual=book.usual(language),
        period=book.period,
    )
    short = _("It is called an average because a normal needs 30 years.")
    return text if book.has_normals else f"{text} {short}"


def formula(model: str, language: Language) -> tuple[str, str]:
    """Return the name and the formula of a model in the yearbook."""
    if model == "hargreaves":
        return "Hargreaves", "H = a H₀ √(Tmax − Tmin) + b"
    text = language.gettext("H/H₀ = a + b n/N, where n/N is relative sunshine")
    return "Ångström–Prescott", text
