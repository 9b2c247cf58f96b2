"""Estimates the values in gaps. Each estimate comes with the half-width of its 90% interval."""
