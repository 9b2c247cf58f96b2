"""Traces one day's value in the cleaned record to its end."""
