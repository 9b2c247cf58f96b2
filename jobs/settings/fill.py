"""The `[fill]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FillSettings:
    """Settings of the fill job."""
