"""Drift."""

from .base import Api


class DriftApi(Api):
    """Drift."""
