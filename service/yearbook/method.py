"""The yearbook's account of its method, for readers who do not use heliofit."""

from ...jobs.runs import version
from .contents import Yearbook


def source(book: Yearbook) -> str:
    """Return a sentence that says which state of the record the figures are from."""
    if edition := book.edition:
        when = edition.published_at
        return f"From the edition “{edition.name}”, frozen on {when.day} {when:%B %Y}."
    return "Provisional: these figures are from the working record, and not from a frozen edition."


def paragraphs(book: Yearbook) -> list[tuple[str, str]]:
    """Return the method as headings, each with its text."""
    usual = book.usual
    parts = [
        (
            "The record",
            "Global radiation is the sunlight, direct and diffuse, that reaches level ground. "
            "Every daily value was checked against physical limits, the station's other "
            "instruments and its neighbours. A measured day is as the instrument gave it. A "
            "corrected day was rescaled because its sensor read too high or too low. A filled day "
            "was missing or rejected, and is estimated from that day's weather, from neighbouring "
            "stations or from the adjacent days. A station with no pyranometer is filled "
            "from its weather, so it lacks the days of a long outage.",
        ),
        (
            "Totals",
            "A total is the sum of the days. A month in which 11 or more days have no value, or 5 "
            "in a row, has no total, and neither has its year (WMO-No. 1203). Fewer missing days "
            f"count as the month's mean day. Radiation is in {book.unit}; 1 kWh is 3.6 MJ.",
        ),
        (
            "Uncertainty",
            "The figure after ± is half the width of a 90% interval. It covers the errors of "
            "filled, corrected and missing days, and allows for their lasting through a month, a "
            "season or the whole record. It leaves out the calibration of the pyranometer itself. "
            "A doubtful figure has more than a tenth of its days from suspect readings, or from a "
            "sensor whose drift is not corrected; its interval does not cover that.",
        ),
    ]
    if book.reference:
        short = " It is called an average because a normal needs 30 years." * (usual != "normal")
        text = (
            f"A month's {usual} is the mean of its totals over {book.period}, and needs one in at "
            f"least 80% of those years (WMO-No. 1203). The year's is the sum of the twelve.{short} "
            f"An anomaly is a total's departure from the {usual}. February's {usual} is scaled to "
            "the length of that year's February. A month in or near polar night has no percentage. "
            "Figures for the network are medians over stations, and are not weighted by area."
        )
    else:
        text = "No station has totals in four of the last five years, so there are no anomalies."
    parts.append((f"{usual.title()}s and anomalies", text))
    if book.fits:
        text = (
            "H is the day's radiation, and H₀ that at the top of the atmosphere. The coefficients "
            "are each station's newest, fitted to its sound measurements over the period shown. "
            "Their standard errors allow for the likeness of consecutive days (Newey and West). "
            "The filled days mostly come from fuller models than these."
        )
        parts.append(("Coefficients", text))
    return [*parts, ("Source", f"{source(book)} Worked out by heliofit {version()}.")]


FORMULAS = {
    "angstrom_prescott": ("Ångström–Prescott", "H/H₀ = a + b n/N, where n/N is relative sunshine"),
    "hargreaves": ("Hargreaves", "H = a H₀ √(Tmax − Tmin) + b"),
}
"""The title and the formula of each model in the yearbook."""
