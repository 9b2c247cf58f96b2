"""Fits the daily models, scores them on held-out days, and chooses champions."""
