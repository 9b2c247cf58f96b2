"""Turns the bytes of a measurement file into canonical polars frames."""
