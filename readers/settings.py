"""The `[load]` section."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class LoadSettings:
    """The most that a load takes. A file past a limit is refused before it is read."""

    max_file_mb: int = 8000
    """The largest file, in MB."""
    max_unpacked_mb: int = 16000
    """The most that one zip or gzip archive may unpack to, in MB."""
    max_document_mb: int = 500
    """The largest JSON file or unpacked workbook, in MB. These are held in memory whole."""
    max_columns: int = 1000
    """The most columns in a table."""

    def __post_init__(self) -> None:
        if min(astuple(self)) < 1:
            raise ValueError("each limit must be 1 or more")
