"""Splits a day's radiation into hours."""
