"""The `[sql]` section."""

from dataclasses import dataclass

from ..solar.errors import HeliofitError


@dataclass(frozen=True)
class SqlSettings:
    """Limits on users' SQL. A query that passes one fails; its result is never cut short."""

    max_seconds: float = 60.0
    """The longest that a query may run [s]."""
    max_memory_mb: int = 2000
    """The most that the process which runs a query may grow by [MB]."""
    max_rows: int = 5_000_000
    """The most rows in a result."""

    def __post_init__(self) -> None:
        if min(self.max_seconds, self.max_memory_mb, self.max_rows) <= 0:
            raise ValueError("every limit must be above 0")

    def out_of_time(self) -> HeliofitError:
        return _stopped(f"ran for over {self.max_seconds:g} s (sql.max_seconds)")

    def out_of_memory(self) -> HeliofitError:
        return _stopped(f"needed over {self.max_memory_mb:,} MB (sql.max_memory_mb)")


def _stopped(reason: str) -> HeliofitError:
    return HeliofitError(f"The query was stopped: it {reason}. Narrow it, or raise the limit.")
