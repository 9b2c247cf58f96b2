"""Loading."""

from .base import Api


class LoadingApi(Api):
    """Loading."""
