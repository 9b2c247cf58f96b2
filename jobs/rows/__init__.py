"""Rewrites stored rows, and derives days from hours. Loads, checks and undos share this."""
