"""Radiation between the stations, by kriging."""
