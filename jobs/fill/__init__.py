"""Fills the gaps in the cleaned record."""
