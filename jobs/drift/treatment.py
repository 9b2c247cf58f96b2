"""The agency's standing choice of what is done to events that no operator has resolved."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...sql.store import Store

if TYPE_CHECKING:  # every command imports this module, and few need the science
    from ...solar.drift.events import Event

CHOICES = ("correct", "refill", "none")
CONFIDENCE = 0.9
IN_DOUBT = ("network", "pyranometer_or_air")
"""The suspects of the events that no standing choice treats: their readings may be right."""
_LARGEST_ERROR = 0.08  # of a factor; fills are more accurate than a factor that is less sure


def has_factor(shape: str, suspect: str) -> bool:
    """Whether one factor, the inverse of the event's shift, would put its readings right."""
    return shape == "step" and suspect != "sunshine_recorder"


@dataclass(frozen=True)
class Treatment:
    """One of `CHOICES`, for the events whose confidence reaches `confidence`."""

    choice: str = "none"
    confidence: float = CONFIDENCE

    def of(self, event: "Event") -> tuple[str | None, float | None]:
        """An event's `treatment` and `factor`. What no factor can correct well is refilled."""
        sure = round(event.confidence, 3) >= self.confidence
        if self.choice == "none" or not sure or event.suspect in IN_DOUBT:
            return None, None
        precise = event.error <= _LARGEST_ERROR * (1 + event.shift)
        if self.choice == "correct" and has_factor(event.shape, event.suspect) and precise:
            # A finer factor would claim too much, and change the record with every new dekad.
            return "rescale", round(1 / (1 + event.shift), 2)
        return "reject", None


def in_force(store: Store) -> Treatment:
    """The newest choice."""
    rows = store.read("select treatment, confidence from drift_treatments order by run_id")
    return Treatment(*rows.row(-1)) if rows.height else Treatment()
