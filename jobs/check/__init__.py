"""Flags values, and keeps operators' verdicts on them."""
