"""Estimates for places with no station: single sites, the atlas, and sites for a pyranometer."""
