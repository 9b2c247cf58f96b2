"""Turns a grid's cells into periods, and into numbers in the stored units."""
