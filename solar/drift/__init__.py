"""Finds shifts in a pyranometer's record: expectations, alarms, events and suspects."""
