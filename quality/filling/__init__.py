"""Estimates for gaps. Each comes with the half-width of its 90% interval."""
