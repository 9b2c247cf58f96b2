"""The `[quality]` section."""

from dataclasses import dataclass, replace

from ..solar.errors import did_you_mean
from .checks.evidence import Check, Severity, Suite


def suites() -> dict[Suite, tuple[Check, ...]]:
    """Return the checks. They are imported late, since every command reads the settings."""
    from .checks.suites import SUITES

    return SUITES


@dataclass(frozen=True)
class Limit:
    """Changes a check for every station, for one network or for one station."""

    check: str
    """The check's name, as `heliofit checks` lists it."""
    variable: str = ""
    """The variable; if empty, each one that the check has."""
    suite: Suite | None = None
    """The suite; if not given, the first of daily, daily_record and hourly that has the check."""
    network: str = ""
    """Only for the stations of this network."""
    station: str = ""
    """Only for this station."""
    min: float | None = None
    """The lowest value that passes."""
    max: float | None = None
    """The highest value that passes."""
    severity: Severity | None = None
    """What a value that fails becomes: suspect or rejected."""
    enabled: bool = True
    """False turns the check off."""

    def __post_init__(self) -> None:
        names = {check.name for checks in suites().values() for check in checks}
        if self.check not in names:
            raise ValueError(f"there is no check {self.check!r}.{did_you_mean(self.check, names)}")
        if self.severity not in (None, "suspect", "rejected"):
            raise ValueError(f"severity is suspect or rejected, not {self.severity!r}")
        if self.network and self.station:
            raise ValueError("a limit is for a network or for a station, not for both")
        changed = [self.applied(check) for suite in suites() for check in self.targets(suite)]
        if not changed:
            raise ValueError(
                f"the check {self.check!r} does not apply to {self.variable or 'any variable'} in "
                f"{self.suite or 'any'} suite; `heliofit checks` lists what there is"
            )
        if any(c.low is not None and c.high is not None and c.low > c.high for c in changed):
            raise ValueError(f"the min of the check {self.check!r} would lie above its max")

    def targets(self, suite: Suite) -> list[Check]:
        """Return the checks of a suite that this changes."""
        found = {
            name: [c for c in checks if c.name == self.check and self.variable in ("", c.variable)]
            for name, checks in suites().items()
        }
        chosen = self.suite or next((name for name in found if found[name]), None)
        return found[suite] if suite == chosen else []

    def applied(self, check: Check) -> Check:
        """Return the check as this changes it."""
        scope = f"station {self.station}" if self.station else f"network {self.network}"
        return replace(
            check,
            low=check.low if self.min is None else self.min,
            high=check.high if self.max is None else self.max,
            severity=check.severity and (self.severity or check.severity),
            scope=scope if self.station or self.network else check.scope,
        )


@dataclass(frozen=True)
class QualitySettings:
    """Settings of the check job. When they change, the stations concerned are checked again."""

    neighbours: int = 5
    """The most neighbours that a station is compared with."""
    neighbour_km: float = 150.0
    """How far away a neighbour may be [km]."""
    limits: tuple[Limit, ...] = ()
    """Changes to the checks. A station's outrank its network's, and those the general ones."""

    def __post_init__(self) -> None:
        if self.neighbours < 1 or not self.neighbour_km > 0:
            raise ValueError("neighbours must be 1 or more, and neighbour_km above 0")

    def limits_for(self, station: str, network: str | None) -> tuple[Limit, ...]:
        """Return the limits that bear on a station, from the general to the particular."""
        bearing = (
            limit
            for limit in self.limits
            if limit.station in ("", station) and limit.network in ("", network)
        )
        return tuple(sorted(bearing, key=lambda limit: (bool(limit.station), bool(limit.network))))


def in_force(suite: Suite, limits: tuple[Limit, ...]) -> list[Check]:
    """Return a suite's checks after these limits, the later of which win."""
    checks = {check: check for check in suites()[suite]}
    enabled = dict.fromkeys(checks, True)
    for limit in limits:
        for original in limit.targets(suite):
            checks[original] = limit.applied(checks[original])
            enabled[original] = limit.enabled
    return [check for original, check in checks.items() if enabled[original]]
