"""Names the instrument behind an event, from witnesses that do not depend on it."""

from typing import Literal

import numpy as np

from .evidence import Evidence, Spans

Suspect = Literal["pyranometer", "sunshine_recorder", "network", "unknown"]

_ODDS = 5.0  # by which one explanation must beat the other
_WITNESS_WANDER = 0.015  # the temperature model strays from year to year by this much more
_NETWORK_SHARE, _NETWORK_STATIONS = 0.6, 2


def suspect(
    main: Evidence, witness: Evidence, spans: Spans, by_sunshine: bool
) -> tuple[Suspect, str]:
    """The likeliest cause, and the evidence in a sentence.

    A pyranometer's error shows against the temperature model as it does against sunshine. A
    sunshine recorder's leaves the radiation where the temperatures expect it.
    """
    found = main.shifts(spans)
    shift, around, count = float(found.shift[0]), float(found.around[0]), int(found.neighbours[0])
    nearby = (
        f"{count} neighbour{'s' * (count > 1)} moved {around:+.1%}"
        if count
        else "it has no neighbours to compare with"
    )
    if count >= _NETWORK_STATIONS and around / max(found.raw[0], shift, key=abs) >= _NETWORK_SHARE:
        return "network", f"Its {nearby} at the same time."
    if not by_sunshine:
        cause: Suspect = "pyranometer" if abs(shift) > 0.15 else "unknown"
        return cause, f"It was judged by temperatures alone; {nearby}."
    seen = witness.shifts(spans)
    moved, error = float(seen.shift[0]), float(np.hypot(seen.error[0], _WITNESS_WANDER))
    if not np.isfinite(moved):
        return "unknown", f"There are no temperatures to bear witness; {nearby}."
    story = f"Against temperatures, radiation moved {moved:+.1%} ± {error:.1%}; {nearby}."
    log_odds = (moved**2 - (moved - shift) ** 2) / (2 * error**2)
    if abs(log_odds) < np.log(_ODDS):
        return "unknown", story
    return "pyranometer" if log_odds > 0 else "sunshine_recorder", story
