"""The sections that concern `heliofit serve`.

A relative path is taken from the database's folder.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ServerSettings:
    """The HTTP server."""

    host: str = "127.0.0.1"
    """The address to listen on. Any but loopback makes reads need the token too."""
    port: int = 8000
    """The port to listen on; 0 takes a free one."""
    allowed_hosts: tuple[str, ...] = ()
    """Names by which clients reach the service, beyond localhost and IP addresses."""
    public_reads: bool = False
    """Let anyone who can reach the service read without the token. Writes and SQL still need it."""
    max_upload_mb: float = 200.0
    """The largest request body [MB]."""
    shutdown_seconds: float = 30.0
    """How long a job may go on after SIGTERM before it is rolled back [s]."""
    quiet_seconds: float = 60.0
    """A command that is suspended for this long loses its lock, and its work is rolled back [s]."""
    wait_seconds: float = 3600.0
    """The longest that a job or command waits for another to finish writing [s]."""
    stall_seconds: float = 900.0
    """Health is degraded once a job is overdue, or a writer has made no progress, this long [s]."""
    max_read_seconds: float = 300.0
    """A GET request is ended at its first query after this long [s]."""
    max_prediction_mb: int = 50
    """The largest file for POST predictions, once unpacked [MB]."""
    max_prediction_rows: int = 1_000_000
    """The most rows that POST predictions takes, and the most that it returns."""
    max_prediction_positions: int = 1000
    """The most stations or positions in those rows."""

    def __post_init__(self) -> None:
        if not self.host:
            raise ValueError("host must not be empty; 0.0.0.0 listens on every address")
        if not 0 <= self.port <= 65535:
            raise ValueError("port must be from 0 to 65535")
        if self.max_upload_mb <= 0 or self.shutdown_seconds < 0:
            raise ValueError("max_upload_mb must be above 0, and shutdown_seconds 0 or more")
        if min(self.quiet_seconds, self.wait_seconds, self.stall_seconds) <= 0:
            raise ValueError("quiet_seconds, wait_seconds and stall_seconds must be above 0")
        if self.max_read_seconds <= 0:
            raise ValueError("max_read_seconds must be above 0")
        if min(self.max_prediction_mb, self.max_prediction_rows, self.max_prediction_positions) < 1:
            raise ValueError("each limit on predictions must be 1 or more")


@dataclass(frozen=True)
class InboxSettings:
    """The folder from which the service loads files."""

    folder: str = ""
    """Empty means heliofit-inbox beside heliofit.duckdb."""
    profile: str = ""
    """A file of load options for the inbox's files, as for `heliofit load --profile`."""
    poll_seconds: float = 2.0
    """How often to look for new files and new data [s]."""
    settle_seconds: float = 3.0
    """A file is taken once it has not changed for this long [s]."""

    def __post_init__(self) -> None:
        if self.poll_seconds <= 0 or self.settle_seconds < 0:
            raise ValueError("poll_seconds must be above 0, and settle_seconds 0 or more")


@dataclass(frozen=True)
class ScheduleSettings:
    """When jobs run: cron lines (minute, hour, day, month, weekday), or "" for never."""

    time_zone: str = "UTC"
    """The zone of the cron lines, such as Europe/Zurich."""
    drift: str = "0 2 * * *"
    """Look for drifting sensors and silent stations."""
    refit: str = "30 2 * * *"
    """Refit the stations for which a fit is due."""
    snapshot: str = "15 * * * *"
    """Publish the read-only snapshot, if anything has changed."""
    backup: str = "0 4 * * *"
    """Write a backup."""
    retry_seconds: float = 30.0
    """The wait after a failed job or alert [s]. It doubles with each further failure."""
    longest_retry_seconds: float = 3600.0
    """The longest such wait [s]."""

    def __post_init__(self) -> None:
        if not 0 < self.retry_seconds <= self.longest_retry_seconds:
            raise ValueError("retry_seconds must be above 0 and at most longest_retry_seconds")

    def wait_after(self, failures: int) -> float:
        """The seconds until the next try after this many failures in a row."""
        return min(self.retry_seconds * 2.0 ** min(failures - 1, 64), self.longest_retry_seconds)


@dataclass(frozen=True)
class AlertSettings:
    """Alerts for drift, silent stations and failed jobs."""

    webhook: str = ""
    """An http or https address to which each alert is posted as JSON. Empty sends none."""

    def __post_init__(self) -> None:
        if self.webhook and not self.webhook.startswith(("http://", "https://")):
            raise ValueError("webhook must start with http:// or https://")


@dataclass(frozen=True)
class BackupSettings:
    """Backups."""

    folder: str = ""
    """Empty means heliofit-backups beside heliofit.duckdb."""
    keep: int = 14
    """How many of the newest backups stay in that folder."""

    def __post_init__(self) -> None:
        if self.keep < 1:
            raise ValueError("keep must be 1 or more")


@dataclass(frozen=True)
class SnapshotSettings:
    """The read-only copy for R, DBeaver and the duckdb shell."""

    path: str = ""
    """Empty means heliofit-snapshot.duckdb beside heliofit.duckdb."""
