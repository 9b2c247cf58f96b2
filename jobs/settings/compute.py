"""The `[compute]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ComputeSettings:
    """Where batches of stations are worked on."""

    workers: int = 0
    """Worker processes; 0 means one for each core."""
    batch_stations: int = 50
    """Stations in a batch. Memory grows with it."""
    dask_scheduler: str = ""
    """Address of a Dask scheduler whose workers should do the work instead."""

    def __post_init__(self) -> None:
        if self.workers < 0 or self.batch_stations < 1:
            raise ValueError("workers must be 0 or more, and batch_stations 1 or more")
