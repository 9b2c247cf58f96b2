"""Trains and validates the world model. It is not part of the installed package."""
