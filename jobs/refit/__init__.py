"""Fits models, chooses champions, and keeps their history."""
