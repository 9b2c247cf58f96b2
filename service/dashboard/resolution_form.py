"""The form that resolves a drift event: what it offers, and what it holds at first."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal

from ...jobs.drift.resolution import NO_REASON
from ...jobs.drift.treatment import has_factor

OfferedResolution = Literal["reject", "rescale", "new_normal", "false_alarm"]


class ResolutionForm:
    """The form for a row of `service/station_events`, filled in with any resolution that it has."""

    def __init__(self, event: Mapping[str, Any], now: date) -> None:
        self.event_id, self.onset = event["event_id"], event["onset"]
        resolved = event["decided_by"] == "operator"
        self.chosen = (event["treatment"] or event["status"]) if resolved else None
        self.resolved_at = event["resolved_at"]
        self.reason = event["reason"] if resolved and event["reason"] != NO_REASON else None
        self.until = None if event["resolved_open"] else event["ended_on"]
        self.latest = max(now, self.until or now)
        self.factor = event["factor"] if event["factor_source"] == "given" else None
        """A factor that an operator gave, which the form keeps."""
        self.choices = {
            "reject": "A fault: reject its days",
            "rescale": "A fault: rescale its days" + f" by {self.factor}" * bool(self.factor),
            "new_normal": "The new normal",
            "false_alarm": "A false alarm",
        }
        if not (self.factor or has_factor(event["shape"], event["suspect"])):
            del self.choices["rescale"]


def arguments(
    choice: OfferedResolution, until: date | None, factor: float | None
) -> dict[str, Any]:
    """Return the arguments of `resolve_drift`. An empty last day clears a fault's."""
    if choice not in ("reject", "rescale"):
        return {"verdict": choice}
    rescaling = {"rescale": True, "factor": factor} if choice == "rescale" else {}
    return {"verdict": "fault", "until": until, "open_ended": until is None, **rescaling}
