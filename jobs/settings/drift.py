"""The `[drift]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DriftSettings:
    """Settings of the drift job."""
