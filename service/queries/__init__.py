"""The polars queries behind predictions and reports, shared by every interface."""
