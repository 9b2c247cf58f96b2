"""Predicting."""

from .base import Api


class PredictingApi(Api):
    """Predicting."""
