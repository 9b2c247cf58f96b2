"""Stores measurements and stations."""
