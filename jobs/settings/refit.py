"""The `[refit]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RefitSettings:
    """Settings of the refit job."""
