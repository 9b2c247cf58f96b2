"""The `[load]` section, which the readers define."""

from ...readers.settings import LoadSettings

__all__ = ["LoadSettings"]
