"""Quality."""

from .base import Api


class QualityApi(Api):
    """Quality."""
