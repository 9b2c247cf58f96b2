"""Stores measurements and stations, and undoes loads."""
