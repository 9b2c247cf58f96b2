"""The `[compute]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ComputeSettings:
    """Where batches of stations are worked on."""

    workers: int = 0
    """Worker processes; 0 means one for each core that this process may use."""
    batch_stations: int = 50
    """Stations in a batch. Memory grows with it."""
    dask_scheduler: str = ""
    """Address of a Dask scheduler whose workers should do the work instead."""
    wait_seconds: float = 60.0
    """A job fails if the Dask cluster has no worker, or does not answer, for this long [s]."""
    batch_seconds: float = 3600.0
    """A job fails if a worker process or the cluster takes this long over one batch [s]."""

    def __post_init__(self) -> None:
        if self.workers < 0 or self.batch_stations < 1:
            raise ValueError("workers must be 0 or more, and batch_stations 1 or more")
        if min(self.wait_seconds, self.batch_seconds) <= 0:
            raise ValueError("wait_seconds and batch_seconds must be above 0")
