"""Reverses a load, along with the drift events and the champions that rested on it."""
