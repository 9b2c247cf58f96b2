"""Papers."""

from .base import Api


class PapersApi(Api):
    """Papers."""
