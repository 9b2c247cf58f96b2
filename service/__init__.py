"""What users touch: the Python API, the command line, the HTTP API and the dashboard."""

from ..jobs.settings import Settings
from ..solar.errors import HeliofitError
from .api import Heliofit
from .formats import write

__all__ = ["Heliofit", "HeliofitError", "Settings", "write"]
