"""The `[load]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoadSettings:
    """Settings of the load job."""
