"""Editions: the cleaned record as it was published, frozen."""
