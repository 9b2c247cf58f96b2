"""The `[sql]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SqlSettings:
    """Limits on users' SQL. A query that passes one fails; its result is never cut short."""

    max_seconds: float = 60.0
    """The longest that a query may run [s]."""
    max_memory_mb: int = 2000
    """The most that the process may grow by while a query runs [MB]."""
    max_rows: int = 5_000_000
    """The most rows in a result."""

    def __post_init__(self) -> None:
        if min(self.max_seconds, self.max_memory_mb, self.max_rows) <= 0:
            raise ValueError("every limit must be above 0")
