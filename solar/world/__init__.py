"""The world model: radiation from other weather, at any place, with no local calibration."""
