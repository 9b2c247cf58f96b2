"""Finds drift events, and keeps operators' resolutions of them."""
