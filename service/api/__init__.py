"""The Python API, on which the command line and the HTTP routes are thin layers."""

from .admin import AdminApi
from .design import DesignApi
from .drift import DriftApi
from .exporting import ExportingApi
from .fitting import FittingApi
from .predicting import PredictingApi
from .quality import QualityApi
from .sites import SitesApi
from .yearbook import YearbookApi


class Heliofit(
    QualityApi,
    DriftApi,
    FittingApi,
    PredictingApi,
    ExportingApi,
    YearbookApi,
    SitesApi,
    DesignApi,
    AdminApi,
):
    """A heliofit database. Every method returns a polars frame."""
