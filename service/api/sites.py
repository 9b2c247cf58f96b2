"""Radiation between the stations."""

from .base import Api


class SitesApi(Api):
    """Estimates at any site, the atlas, and the best places for a new pyranometer."""
