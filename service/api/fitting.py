"""Fitting."""

from .base import Api


class FittingApi(Api):
    """Fitting."""
