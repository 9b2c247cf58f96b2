"""Every setting, as frozen dataclasses: one for each section of `heliofit.toml`.

A field's docstring explains it to users, and `__post_init__` raises ValueError for a bad value.
Every command imports these modules, so they import nothing heavy.
"""

from dataclasses import dataclass, field

from ...quality.settings import QualitySettings
from ...readers.settings import LoadSettings
from ...sql.settings import SqlSettings
from .pipeline import ComputeSettings, DriftSettings, FillSettings, RefitSettings
from .serving import (
    AlertSettings,
    BackupSettings,
    InboxSettings,
    ScheduleSettings,
    ServerSettings,
    SnapshotSettings,
)
from .yearbook import YearbookSettings


@dataclass(frozen=True)
class Settings:
    """All of heliofit's settings."""

    load: LoadSettings = field(default_factory=LoadSettings)
    quality: QualitySettings = field(default_factory=QualitySettings)
    drift: DriftSettings = field(default_factory=DriftSettings)
    refit: RefitSettings = field(default_factory=RefitSettings)
    fill: FillSettings = field(default_factory=FillSettings)
    compute: ComputeSettings = field(default_factory=ComputeSettings)
    sql: SqlSettings = field(default_factory=SqlSettings)
    server: ServerSettings = field(default_factory=ServerSettings)
    inbox: InboxSettings = field(default_factory=InboxSettings)
    schedule: ScheduleSettings = field(default_factory=ScheduleSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    backup: BackupSettings = field(default_factory=BackupSettings)
    snapshot: SnapshotSettings = field(default_factory=SnapshotSettings)
    yearbook: YearbookSettings = field(default_factory=YearbookSettings)
