"""The Python API, on which the command line and the HTTP routes are thin layers."""

from .admin import AdminApi
from .drift import DriftApi
from .exporting import ExportingApi
from .fitting import FittingApi
from .predicting import PredictingApi
from .quality import QualityApi
from .yearbook import YearbookApi


class Heliofit(
    QualityApi, DriftApi, FittingApi, PredictingApi, ExportingApi, YearbookApi, AdminApi
):
    """A heliofit database. Every method returns a polars frame."""
