"""What a solar designer asks for."""

from .base import Api


class DesignApi(Api):
    """A typical year, and the solar resource with its odds."""
